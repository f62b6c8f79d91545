"""The cells of `reports/cells.py`, with the parameters of a regime as numbers."""

from collections.abc import Iterable, Sequence

import pandas as pd

from lrclosure.study.lorenz96.regime import HEADERS
from lrclosure.study.naming import number_name
from lrclosure.study.reports import cells

REGIME = list(HEADERS)
COLUMNS = [*REGIME, "closure", *cells.MEASURES]


def read_cells(paths: Iterable[str]) -> pd.DataFrame:
    table = cells.read_cells(paths)
    return table.astype({key: float for key in REGIME if key in table})


def _named_regimes(table: pd.DataFrame) -> pd.DataFrame:
    """With the regime's numbers as they stand in its name: 8, not 8.0."""
    return table.assign(**{key: table[key].map(number_name) for key in REGIME if key in table})


def write_csv(path: str, table: pd.DataFrame, columns: Sequence[str]) -> None:
    cells.write_csv(path, _named_regimes(table), columns)


def markdown_table(table: pd.DataFrame) -> str:
    return cells.markdown_table(_named_regimes(table), HEADERS)

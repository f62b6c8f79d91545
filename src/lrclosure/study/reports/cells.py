"""One row for each regime, closure and diagnostic, and the ways in which rows are written."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from lrclosure import netcdf
from lrclosure.atomic import write_text
from lrclosure.study.regime import Regime, number_name

NO_INTERVAL = "no interval"
REGIME = list(Regime._fields)
REGIME_HEADERS = dict(zip(REGIME, ("λ", "Fy", "Fx"), strict=True))
MEASURES = ["error", "error_low", "error_high", "noise_floor", "absolute_error"]
COLUMNS = [*REGIME, "closure", *MEASURES]


def read_cells(paths: Iterable[str]) -> pd.DataFrame:
    """The cells of these errors files. What one member cannot give has no column."""
    rows = []
    for path in paths:
        stored = netcdf.read(path, "table of errors")
        regime = Regime.parse(stored["regime"])._asdict() | {"regime": stored["regime"]}
        measures = [key for key in (*MEASURES, "reference_floor", "replicates") if key in stored]
        for j, diagnostic in enumerate(stored["diagnostic"]):
            for i in range(len(stored["closure"])):
                row = {key: stored[key][i] for key in ("closure", "outside", "stable", "doubts")}
                row |= {key: stored[key][i, j] for key in measures}
                rows.append(regime | row | {"diagnostic": diagnostic})
    return pd.DataFrame(rows)


def named_regimes(table: pd.DataFrame) -> pd.DataFrame:
    """With the regime's numbers as they stand in its name: 8, not 8.0."""
    return table.assign(**{key: table[key].map(number_name) for key in REGIME if key in table})


def write_csv(path: str, table: pd.DataFrame, columns: Sequence[str]) -> None:
    present = table.filter(columns)
    if present.isna().any(axis=None) or np.isinf(present.select_dtypes("number")).any(axis=None):
        raise ArithmeticError(f"A value that is not finite was about to be written to {path}")
    whole = named_regimes(present).reindex(columns=columns, fill_value=NO_INTERVAL)
    write_text(path, whole.to_csv(index=False, lineterminator="\n"))


def rounded(value: float | None, digits: int = 3) -> str:
    """
    >>> rounded(0.0250), rounded(123.4), rounded(0.0), rounded(None)
    ('0.0250', '123', '0', 'no interval')
    """
    if value is None:
        return NO_INTERVAL
    if not math.isfinite(value):
        raise ArithmeticError(f"{value} was about to be written to a table")
    if value == 0:
        return "0"
    return f"{value:.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def with_interval(row: Any, key: str = "error") -> str:
    if not row.get("stable", True):
        return "unstable"
    low, high = row.get(f"{key}_low"), row.get(f"{key}_high")
    limits = NO_INTERVAL if low is None else f"{rounded(low)}, {rounded(high)}"
    return f"{rounded(row[key])} [{limits}]"


def doubt_notes(table: pd.DataFrame) -> str:
    """A Markdown list of the warnings behind these cells."""
    doubted = table[table.doubts != ""].drop_duplicates(["regime", "closure"])
    lines = [
        f"- `{row.closure}` at {row.regime}: {doubt}"
        for row in doubted.itertuples()
        for doubt in row.doubts.splitlines()
    ]
    if not table.stable.all():
        lines.append("- An unstable closure has no curves, and its relative errors count as one.")
    return "\n".join(["Reasons for doubt:", "", *lines]) if lines else ""


def count_of(flags: pd.Series) -> str:
    return f"{flags.sum()} of {len(flags)}"


def markdown_table(table: pd.DataFrame) -> str:
    shown = named_regimes(table).rename(columns=REGIME_HEADERS)
    return str(shown.to_markdown(index=False, tablefmt="github", disable_numparse=True))


def write_markdown(path: str, *blocks: str) -> None:
    write_text(path, "\n\n".join(filter(None, blocks)) + "\n")

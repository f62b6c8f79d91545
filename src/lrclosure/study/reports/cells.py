"""One row for each regime, closure and diagnostic, and the ways in which a row is written."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from lrclosure import netcdf
from lrclosure.atomic import write_text
from lrclosure.study.regime import Regime, number_name

Row = dict[str, Any]

NO_INTERVAL = "no interval"
COLUMNS = (
    *Regime._fields,
    *("closure", "error", "error_low", "error_high", "noise_floor", "absolute_error"),
)
REGIME_HEADERS = ("λ", "Fy", "Fx")


def read_cells(paths: Iterable[str]) -> list[Row]:
    """The cells of these errors files. What one member cannot give is None."""
    rows = []
    for path in paths:
        stored = netcdf.read(path, "table of errors")
        regime = Regime.parse(stored["regime"])
        for j, diagnostic in enumerate(stored["diagnostic"]):
            for i, closure in enumerate(stored["closure"]):
                row = regime._asdict() | {"regime": regime, "outside": stored["outside"][i]}
                for key in (*COLUMNS[4:], "reference_floor", "replicates"):
                    row[key] = stored[key][i, j] if key in stored else None
                rows.append(row | {"closure": closure, "diagnostic": diagnostic})
    return rows


def _finite(value: float) -> float:
    if not math.isfinite(value):
        raise ArithmeticError(f"{value} was about to be written to a table")
    return float(value)


def write_csv(path: str, rows: Iterable[Mapping[str, Any]], columns: Sequence[str]) -> None:
    def field(key: str, value: Any) -> Any:
        if not isinstance(value, float):
            return NO_INTERVAL if value is None else value
        return number_name(value) if key in Regime._fields else repr(_finite(value))

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([field(key, row[key]) for key in columns] for row in rows)
    write_text(path, text.getvalue())


def rounded(value: float | None, digits: int = 3) -> str:
    """
    >>> rounded(0.0250), rounded(123.4), rounded(0.0), rounded(None)
    ('0.0250', '123', '0', 'no interval')
    """
    if value is None:
        return NO_INTERVAL
    if _finite(value) == 0:
        return "0"
    return f"{value:.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def with_interval(value: float, low: float | None, high: float | None) -> str:
    limits = NO_INTERVAL if low is None else f"{rounded(low)}, {rounded(high)}"
    return f"{rounded(value)} [{limits}]"


def error_text(cell: Row) -> str:
    return with_interval(cell["error"], cell["error_low"], cell["error_high"])


def markdown_table(headers: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    from tabulate import tabulate

    return str(tabulate(list(rows), headers, tablefmt="github", disable_numparse=True))


def write_markdown(path: str, *blocks: str) -> None:
    write_text(path, "\n\n".join(filter(None, blocks)) + "\n")

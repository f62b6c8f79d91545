"""One row for each regime, closure, variable and diagnostic, and how rows are written."""

import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from lrclosure import netcdf
from lrclosure.atomic import write_text
from lrclosure.study.naming import value_name
from lrclosure.study.reports.escaping import for_markdown, for_spreadsheet

NO_INTERVAL = "no interval"
MEASURES = ["error", "error_low", "error_high", "noise_floor", "absolute_error"]

Headers = Mapping[str, Sequence[str]]  # of each parameter's column, in plain text and in LaTeX
Doubts = tuple[str, str, str]  # a closure, a place such as a regime, and one warning per line


def regime_columns(stored: Mapping[str, Any]) -> dict[str, str]:
    """The regime of an artifact, with its parameters as they stand in its name: 8, not 8.0."""
    parameters = json.loads(stored["parameters"]).items()
    return {key: value_name(value) for key, value in parameters} | {"regime": stored["regime"]}


def read_cells(paths: Iterable[str]) -> pd.DataFrame:
    """The cells of these errors files. What one member cannot give has no column."""
    rows = []
    for path in paths:
        stored = netcdf.read(path, "table of errors")
        regime = regime_columns(stored) | {"full_doubts": stored["full_doubts"]}
        measures = [key for key in (*MEASURES, "reference_floor", "replicates") if key in stored]
        for j, diagnostic in enumerate(stored["diagnostic"]):
            # A place is that of a closure, and then of a variable unless they are pooled.
            for place in np.ndindex(stored["outside"].shape):
                row = {
                    key: stored[key][place[0]] for key in ("closure", "status", "stable", "doubts")
                }
                if "variable" in stored:
                    row["variable"] = stored["variable"][place[1]]
                row |= {key: stored[key][*place, j] for key in measures}
                row["warnings"] = (
                    " ".join(f"{row['doubts']} {stored['full_doubts']}".split()) or "none"
                )
                rows.append(
                    regime | row | {"outside": stored["outside"][place], "diagnostic": diagnostic}
                )
    return pd.DataFrame(rows)


def write_csv(path: str, table: pd.DataFrame, columns: Sequence[str]) -> None:
    present = table.filter(columns)
    if present.isna().any(axis=None) or np.isinf(present.select_dtypes("number")).any(axis=None):
        raise ArithmeticError(f"A value that is not finite was about to be written to {path}")
    whole = present.reindex(columns=columns, fill_value=NO_INTERVAL)
    whole = whole.map(lambda cell: for_spreadsheet(cell) if isinstance(cell, str) else cell)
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
    if not row.get("stable", True) or row.get("status", "ran") != "ran":
        return str(row.get("status", "unstable"))
    low, high = row.get(f"{key}_low"), row.get(f"{key}_high")
    limits = NO_INTERVAL if low is None else f"{rounded(low)}, {rounded(high)}"
    return f"{rounded(row[key])} [{limits}]"


def doubt_lines(doubts: Iterable[Doubts]) -> list[str]:
    """A line of Markdown for each doubt of a closure, with all the places at which it arose.

    >>> doubt_lines([("mine", "a", "It rests."), ("mine", "b", "It rests."), ("full", "b", "")])
    ['`mine` at a; b: It rests.']
    """
    places: dict[tuple[str, str], list[str]] = {}
    for closure, place, text in doubts:
        for doubt in text.splitlines():
            places.setdefault((closure, doubt), []).append(place)
    return [
        f"`{closure}` at {'; '.join(dict.fromkeys(own))}: {_as_text(doubt)}"
        for (closure, doubt), own in places.items()
    ]


def _as_text(doubt: str) -> str:
    """A warning may hold a name of the user's, and marks its own code with backticks."""
    return "`".join(
        part if k % 2 else for_markdown(part) for k, part in enumerate(doubt.split("`"))
    )


def without_markup(line: str) -> str:
    return re.sub(r"\\(.)|`", lambda found: found[1] or "", line)


def doubts_of(table: pd.DataFrame) -> list[str]:
    """The warnings behind these cells."""
    sources = [table]
    if "full_doubts" in table:
        sources.insert(0, table.assign(closure="full", doubts=table.full_doubts))
    doubted = pd.concat(sources).query("doubts != ''").drop_duplicates(["regime", "closure"])
    lines = doubt_lines(doubted[["closure", "regime", "doubts"]].itertuples(index=False))
    for status, closure in (
        ("unstable", "An unstable closure"),
        ("not built", "A closure that is not built"),
    ):
        if status in list(table.get("status", [])):
            lines.append(f"{closure} has no curves, and its relative errors count as one.")
    return lines


def doubt_list(lines: Sequence[str]) -> str:
    return "\n".join(["Reasons for doubt:", "", *(f"- {line}" for line in lines)]) if lines else ""


def doubt_notes(table: pd.DataFrame) -> str:
    return doubt_list(doubts_of(table))


def count_of(flags: pd.Series) -> str:
    return f"{flags.sum()} of {len(flags)}"


def markdown_table(table: pd.DataFrame, headers: Headers | None = None) -> str:
    typed = table.columns.intersection(["variable", *(headers or {})])  # by the user
    table = table.assign(**{key: table[key].astype(str).map(for_markdown) for key in typed})
    shown = table.rename(columns={key: text for key, (text, _) in (headers or {}).items()})
    return str(shown.to_markdown(index=False, tablefmt="github", disable_numparse=True))


def write_markdown(path: str, *blocks: str) -> None:
    write_text(path, "\n\n".join(filter(None, blocks)) + "\n")

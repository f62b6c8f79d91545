"""A series or a matrix in a text file, with each fault named by its line."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lrclosure.exceptions import InputError, listing
from lrclosure.readers.assembly import Record
from lrclosure.readers.column import Column
from lrclosure.readers.request import Request
from lrclosure.readers.tabular.columns import record_from_columns
from lrclosure.readers.text.cells import fault, is_value
from lrclosure.readers.text.table import TextTable
from lrclosure.series.series import GAP_REMEDY


def record_from_table(table: TextTable, request: Request) -> Record:
    layout, lines = table.layout, table.lines
    if len(lines) < len(table.columns) / 10:
        raise InputError(
            f"It has {len(lines)} rows and {len(table.columns)} columns. Is it transposed? Give a "
            "row for each time."
        )
    record, used = record_from_columns(table.columns, lambda k: f"line {lines[k]}", request)
    filled = [c for c in used if request.variables or c.present.size or c.position in table.faults]
    _refuse_damage(filled, table, GAP_REMEDY)
    _refuse_numbers_among_words(filled, table)
    if layout.header is None and filled:
        _refuse_stray_first_row(filled, table)
    series = record.series.noting("header", f"line {layout.header}" if layout.header else "none")
    if layout.doubt:
        series = series.noting("note", layout.doubt, warn=True)
    if skipped := [str(line) for line in layout.titles + table.footer]:
        series = series.noting("skipped", f"text on line {listing(skipped)}")
    hollow = [line for line in table.hollow if lines[0] < line < lines[-1]]
    if hollow and not record.clocks:
        text = f"Line {hollow[0]} has only empty fields and is skipped. It may be a gap."
        series = series.noting("note", text, warn=True)
    return replace(record, series=series)


def matrix_from_table(table: TextTable) -> Any:
    """A DataFrame with the labels that the file has; or a Series, for one row or one column."""
    import pandas as pd

    first, *rest = table.columns
    indexed = table.layout.header is not None and not first.name and rest  # as pandas writes it
    labels = [c for c in table.columns if not c.is_number or (indexed and c is first)]
    columns = [c for c in table.columns if c not in labels]
    if not columns:
        raise InputError("It holds labels and no numbers. Check the delimiter.")
    _refuse_damage(columns, table, gap_remedy="Write a number there, 0 for no coupling.")
    frame = pd.DataFrame(np.column_stack([column.values for column in columns]))
    if labels:
        levels = [c.values if c.is_number else c.values.astype(str) for c in labels]
        frame.index = pd.MultiIndex.from_arrays(levels, names=[c.name or None for c in labels])
    titles = [column.name for column in columns]
    if table.layout.header is not None and titles != [str(k) for k in range(len(titles))]:
        frame.columns = titles
    return frame.squeeze()


def _refuse_damage(columns: Sequence[Column], table: TextTable, gap_remedy: str) -> None:
    for column in columns:
        if not (finite := np.isfinite(column.values)).all():
            at = np.argmin(finite)
            line, field = table.faults.get(column.position, (0, ""))
            what = "missing" if np.isnan(column.values[at]) else "not a finite number"
            cause = (
                fault(field) if line == table.lines[at] else f"the value is {what}. {gap_remedy}"
            )
            raise InputError(
                f"Line {table.lines[at]}, column {column.name or column.position}: {cause}"
            )


def _refuse_numbers_among_words(used: Sequence[Column], table: TextTable) -> None:
    """Such columns are left out as text, which is the true fault if nothing else varies."""
    for column in table.columns if all(np.ptp(one.values) == 0 for one in used) else ():
        if not column.is_number and any(map(is_value, str(column.values[0]).split()[1:])):
            raise InputError(
                f"Line {table.lines[0]}, column {column.name or column.position}: "
                f"{column.values[0]!r} mixes text with a number. Put the names in a header."
            )


def _refuse_stray_first_row(columns: Sequence[Column], table: TextTable) -> None:
    """Levels or latitudes as a header look like data, and one such row would spoil R*."""
    for column in columns if len(table.lines) > 21 else ():
        first, low, high = column.values[0], column.values[1:].min(), column.values[1:].max()
        if low < high and max(low - first, first - high) > (high - low) / 2:
            raise InputError(
                f"Line {table.lines[0]} lies far from all the rows below it, and may be a header. "
                "Put # before it."
            )

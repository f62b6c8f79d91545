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
from lrclosure.readers.text.cells import fault, is_missing, refuse_mixed_decimals
from lrclosure.readers.text.table import TextTable
from lrclosure.series.series import GAP_REMEDY


def record_from_table(table: TextTable, request: Request) -> Record:
    record, used = record_from_columns(table.columns, lambda k: f"line {table.lines[k]}", request)
    filled = [c for c in used if request.variables or not all(map(is_missing, c.written))]
    _refuse_damage(filled, table, GAP_REMEDY)
    if table.header is None and filled:
        _refuse_stray_first_row(filled, table)
    series = record.series.noting("header", f"line {table.header}" if table.header else "none")
    if table.skipped:
        series = series.noting("skipped", f"text on line {listing([*map(str, table.skipped)])}")
    if table.hollow and not record.clocks:
        text = f"Line {table.hollow[0]} has only empty fields and is skipped. It may be a gap."
        series = series.noting("note", text, warn=True)
    return replace(record, series=series)


def matrix_from_table(table: TextTable) -> Any:
    """A DataFrame with the labels that the file has; or a Series, for one row or one column."""
    import pandas as pd

    first, *rest = table.columns
    indexed = table.header is not None and not first.name and rest  # as pandas writes it
    labels = [c for c in table.columns if not c.is_number or (indexed and c is first)]
    columns = [c for c in table.columns if c not in labels]
    if not columns:
        raise InputError("It holds labels and no numbers. Check the delimiter.")
    _refuse_damage(columns, table, gap_remedy="Write a number there, 0 for no coupling.")
    frame = pd.DataFrame(np.column_stack([column.values for column in columns]))
    if labels:
        levels = [c.values for c in labels]
        frame.index = pd.MultiIndex.from_arrays(levels, names=[c.name or None for c in labels])
    titles = [column.name for column in columns]
    if table.header is not None and titles != [str(k) for k in range(len(titles))]:
        frame.columns = titles
    return frame.squeeze()


def _refuse_damage(columns: Sequence[Column], table: TextTable, gap_remedy: str) -> None:
    refuse_mixed_decimals([column.written for column in columns], table.lines)
    for column in columns:
        if not (finite := np.isfinite(column.values)).all():
            at = int(np.argmin(finite))
            where = f"Line {table.lines[at]}, column {column.name or column.position}"
            raise InputError(f"{where}: {fault(column.written[at], gap_remedy)}")


def _refuse_stray_first_row(columns: Sequence[Column], table: TextTable) -> None:
    """Levels or latitudes as a header look like data, and one such row would spoil R*."""
    values = np.column_stack([column.values for column in columns])
    first, rest = values[0], values[1:]
    if len(rest) > 20:
        low, high = rest.min(axis=0), rest.max(axis=0)
        if ((low < high) & (np.maximum(low - first, first - high) > (high - low) / 2)).any():
            raise InputError(
                f"Line {table.lines[0]} lies far from all the rows below it, and may be a header. "
                "Put # before it."
            )

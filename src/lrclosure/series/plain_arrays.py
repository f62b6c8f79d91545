"""Arrays without named dimensions: in .npy, .npz and .mat files, and in dicts."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import InputError
from lrclosure.series.assembly import Record
from lrclosure.series.column import Column, column_called
from lrclosure.series.fields import Field, Fields
from lrclosure.series.layout import positional_layout
from lrclosure.series.rearranging import take_variables
from lrclosure.series.request import Request
from lrclosure.series.selection import selected_record
from lrclosure.series.series import Series, from_layout
from lrclosure.series.time_columns import find_times, is_time, keeps_time

_ROWS_TO_RECOGNISE = 2000


class MappedArray:
    """Maps the file afresh for each piece, so that pages already read do not pile up in memory."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self.shape = np.load(path, mmap_mode="r").shape
        except (ValueError, EOFError) as error:
            raise InputError(f"NumPy cannot read it ({error}). Save a plain array.") from None

    def __getitem__(self, index: Any) -> Array:
        return np.asarray(np.load(self.path, mmap_mode="r")[index])


def _has_mask(data: Any) -> bool:
    if isinstance(data, list | tuple):
        return any(map(_has_mask, data))
    return np.ma.isMaskedArray(data) or isinstance(data, netCDF4.Variable)


def with_mask(data: Any) -> Array:
    """NumPy alone would drop the masks of the arrays in a list."""
    try:
        if isinstance(data, list | tuple) and _has_mask(data):
            return np.ma.stack([with_mask(item) for item in data])
        return np.asanyarray(data[...] if isinstance(data, netCDF4.Variable) else data)
    except ValueError:
        raise InputError("The members differ in shape; cut them to one length.") from None


def as_numbers(data: Any) -> Array:
    """None becomes NaN."""
    array = with_mask(data)
    try:
        return array.astype(float) if array.dtype.kind == "O" and array.ndim else array
    except (TypeError, ValueError) as error:
        raise InputError(f"The series is not an array of numbers: {error}") from None


def record_from_array(array: Any, name: str, request: Request) -> Record:
    """A saved table may have its times among the columns. Only those columns are read whole."""
    series = from_layout(positional_layout(array.shape), array, name, 1)
    if request.member:
        raise InputError("An array has no names; store it as (member, time, variable).")
    head = series.floats(0, 0, min(series.samples, _ROWS_TO_RECOGNISE))
    columns = [Column("", values, k + 1) for k, values in enumerate(head.T)]
    wanted = [column_called(columns, choice).position for choice in request.variables]
    chosen = column_called(columns, request.named_time) if request.named_time else None
    free = [c for c in columns if c.position not in wanted and len(columns) > 1]
    suspects = {*find_times(free, chosen, dt_given=True).columns, *filter(keeps_time, free)}
    whole = {c: replace(c, values=_whole_column(series, c)) for c in columns if c in suspects}
    times = find_times([*whole.values()], whole[chosen] if chosen else None, request.dt_given)
    keepers = [c.position for c in whole.values() if c in times.columns or keeps_time(c)]
    kept = wanted or [c.position for c in columns if c.position not in keepers]
    if kept != [c.position for c in columns]:
        left_out = ", ".join(c.title for c in columns if c.position not in kept)
        series = take_variables(series, [k - 1 for k in kept]).noting("left out", left_out)
    return Record(series, times.clocks)


def _whole_column(series: Series, column: Column) -> Array:
    alone = take_variables(series, [column.position - 1])
    pieces = [alone.floats(0, *span) for span in series.spans(0, series.samples)]
    return np.concatenate(pieces)[:, 0]


def fields_of_arrays(arrays: Mapping[str, Any], request: Request) -> Fields:
    """A vector of times, if there is one, shows which arrays and which axes run over time."""
    found = {str(name): with_mask(array) for name, array in arrays.items()}
    vectors = [Column(name, array) for name, array in found.items() if array.ndim == 1]
    lengths = [len(c.values) for c in vectors if c.name == request.time or is_time(c)]
    fields = {}
    for name, array in found.items():
        if 1 <= array.ndim <= 3:
            dimensions = positional_layout(array.shape).dimensions
            if lengths and array.shape[dimensions.index("time")] != lengths[0]:
                if array.ndim != 2 or array.shape[1] != lengths[0]:
                    continue
                dimensions = dimensions[::-1]
            fields[name] = Field(dimensions, array.shape, array.dtype.kind, array)
    return Fields(fields, request)


def record_from_archive(arrays: Mapping[str, Any], request: Request) -> Record:
    fields = fields_of_arrays(arrays, request)
    record = selected_record({name: (fields, name) for name in fields.data_names()}, request)
    name = record.series.names[0].partition("[")[0]
    if record.clocks or len(request.variables) > 1 or name not in arrays:
        return record
    table = record_from_array(arrays[name], name, Request(dt_given=request.dt_given))
    return table if table.clocks else record

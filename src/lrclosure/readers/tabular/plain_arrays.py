"""Arrays without named dimensions: in memory, or in .npy and .npz files."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import InputError, listing
from lrclosure.readers.assembly import Record
from lrclosure.readers.column import Column
from lrclosure.readers.plan import guessed_times, moves_like_time
from lrclosure.readers.request import Request
from lrclosure.readers.tabular.columns import record_from_columns
from lrclosure.room import require_room
from lrclosure.series.layout import positional_layout
from lrclosure.series.series import Series, from_layout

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


def _with_mask(data: Any) -> Array:
    """NumPy alone would drop the masks of the arrays in a list."""
    try:
        if isinstance(data, list | tuple) and _has_mask(data):
            return np.ma.stack([_with_mask(item) for item in data])
        return np.asanyarray(data[...] if isinstance(data, netCDF4.Variable) else data)
    except ValueError:
        raise InputError("The members differ in shape; cut them to one length.") from None


def as_numbers(data: Any) -> Array:
    """None becomes NaN."""
    array = _with_mask(data)
    try:
        return array.astype(float) if array.dtype.kind == "O" and array.ndim else array
    except (TypeError, ValueError) as error:
        raise InputError(f"The series is not an array of numbers: {error}") from None


def record_from_array(array: Any) -> Record:
    """Every column is a variable, as the caller's matrices expect."""
    series = from_layout(positional_layout(array.shape), array, "z", 1)
    head = _columns(series, min(series.samples, _ROWS_TO_RECOGNISE))
    named = [replace(c, name=name) for c, name in zip(head, series.names, strict=True)]
    if series.variables > 1 and (steady := [c.title for c in named if moves_like_time(c)]):
        text = (
            f"{listing(steady)} moves in even steps, like a time, and is used as a variable. If it "
            "is the time, leave it out, and give the rows oldest first."
        )
        series = series.noting("note", text, warn=True)
    return Record(series)


def record_from_saved_array(array: Any, request: Request) -> Record:
    """One that has times among its columns, or a choice of them, is read whole as a table."""
    if request.member or (len(array.shape) != 2 and (request.variables or request.named_time)):
        raise InputError("This array has no names; drop --variable, --time and --member.")
    if len(array.shape) != 2 or array.shape[1] < 2:
        return record_from_array(array)
    series = from_layout(positional_layout(array.shape), array, "z", 1)
    head = _columns(series, min(series.samples, _ROWS_TO_RECOGNISE))
    if not (request.variables or request.named_time or guessed_times(head, request)):
        return record_from_array(array)
    remedy = "Save the variables alone, which are read a piece at a time, and give dt (--dt)."
    require_room(24 * series.samples * series.variables, "An array with times", remedy)
    record, used = record_from_columns(_columns(series, series.samples), series.place, request)
    names = tuple(series.names[column.position - 1] for column in used)
    return replace(record, series=replace(record.series, names=names))


def _columns(series: Series, rows: int) -> list[Column]:
    return [Column("", values, k + 1) for k, values in enumerate(series.floats(0, 0, rows).T)]

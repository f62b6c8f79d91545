"""A series from an object in memory. No library is imported that the object does not come from."""

import warnings
from collections.abc import Callable, Mapping, Sized
from contextlib import ContextDecorator
from dataclasses import replace
from os import PathLike
from typing import Any

import netCDF4
import numpy as np

from lrclosure.exceptions import InputError, listing
from lrclosure.readers.assembly import Record, assemble
from lrclosure.readers.gridded.named_arrays import NamedArray, NamedArrays, records_side_by_side
from lrclosure.readers.gridded.netcdf_files import arrays_of
from lrclosure.readers.missing import search_for_fill_codes
from lrclosure.readers.request import Request
from lrclosure.readers.tabular.frames import is_frame, record_from_frame
from lrclosure.readers.tabular.plain_arrays import as_numbers, record_from_array
from lrclosure.series.series import Series

_PACKING = {"_FillValue", "missing_value", "scale_factor", "add_offset"}


def as_series(
    data: Any, dt: float | None = None, check: Callable[[Series], None] | None = None
) -> Series:
    """View an array, or an xarray or pandas object, as a series. A given `dt` sets the step.

    `check` may refuse the series by its size, before all of it is searched for fill codes.
    """
    series = data
    if not isinstance(data, Series):
        series = replace(_series_in_memory(data, dt), fill_codes="warn")
    if series.samples < 2:
        raise InputError("The series has only one time; give data over at least two times.")
    if check:
        check(series)
    if series.fill_codes:
        search_for_fill_codes(series)
    return replace(series, dt=series.dt if dt is None else dt, fill_codes="")


def as_runs(data: Any, dt: float | None = None) -> list[Series]:
    """One series, or one for each item of a list whose items differ in their shapes."""
    items = data if isinstance(data, list | tuple) else []
    shapes = {
        getattr(item, "shape", None) or (len(item),) for item in items if isinstance(item, Sized)
    }
    if len(shapes) < 2:
        return [as_series(data, dt)]
    runs = [as_series(item, dt) for item in items]
    if any(run.names != runs[0].names or not np.isclose(run.dt, runs[0].dt) for run in runs):
        raise InputError("The runs differ in their variables or their step; match them.")
    return runs


def _series_in_memory(data: Any, dt: float | None) -> Series:
    if isinstance(data, list | tuple) and data and all(map(_is_timed_table, data)):
        return _ensemble([_series_in_memory(member, dt) for member in data])
    series = assemble([_record(data, Request(dt_given=dt is not None))], dt)
    encoded = [one.encoding.get("units", "") for one in getattr(data, "coords", {}).values()]
    unit = series.time_units
    if dt is None and unit not in ("", "days") and any(" since " in str(one) for one in encoded):
        text = (
            f"The time counts in {unit}, since the file stored its dates so, and all rates are "
            f"in that unit. For another unit give dt, which is {series.dt:g} {unit}."
        )
        return series.noting("time", text, warn=True)
    return series


def _record(data: Any, request: Request) -> Record:
    # What open_series returns is a ContextDecorator until it is entered.
    if isinstance(data, str | PathLike | netCDF4.Dataset | ContextDecorator):
        raise InputError("To read a file, write `with lrclosure.open_series(path) as series:`.")
    if hasattr(data, "data_vars"):
        return _all_of(NamedArrays(_xarray_arrays(data.data_vars, data.coords), request))
    if hasattr(data, "dims") and hasattr(data, "coords"):
        name = str(data.name or "z")
        fields = _xarray_arrays({f"{name} ": data}, data.coords)  # a coordinate may share its name
        return NamedArrays(fields, request).record(f"{name} ", name)
    if isinstance(data, netCDF4.Variable):
        fields = arrays_of(data.group(), lambda: _root(data.group()))
        if (group := NamedArrays(fields, request)).time_dimensions(fields[data.name]):
            return group.record(data.name, "z")
        data = data[...]
    if is_frame(data):
        return record_from_frame(data, request)
    if isinstance(data, Mapping):  # such as an open .npz file
        if len(data) != 1:
            raise InputError(f"It has the arrays {list(data)}. Give one, or a DataFrame of them.")
        return _record(next(iter(data.values())), request)
    return record_from_array(as_numbers(data))


def _root(group: Any) -> Any:
    return _root(group.parent) if group.parent else group


def _all_of(fields: NamedArrays) -> Record:
    if not (names := fields.series_names()):
        raise InputError("It holds no array of numbers besides coordinates and times.")
    record = records_side_by_side([fields.record(name, name) for name in names])
    if not (others := listing([name for name in fields.timed_names() if name not in names])):
        return record
    text = f"{others} seems to keep time, and is left out. To keep it, give a plain array."
    return replace(record, series=record.series.noting("left out", text, warn=True))


def _unpacked(array: Any) -> Any:
    """An array that was opened undecoded still has its fill values and its scale."""
    import xarray

    variable = array.variable
    if variable.dtype.kind not in "fiu" or not _PACKING & set(variable.attrs):
        return variable
    with warnings.catch_warnings(action="ignore", category=xarray.SerializationWarning):
        return xarray.decode_cf(
            xarray.Dataset({"": variable}), decode_times=False, decode_coords=False
        )[""].variable


def _xarray_arrays(data: Mapping[Any, Any], coordinates: Any) -> dict[str, NamedArray]:
    # A stacked dimension is known by its levels.
    stacked = [d for d in coordinates.dims if getattr(coordinates.indexes.get(d), "nlevels", 1) > 1]
    return {
        str(name): NamedArray(
            tuple(map(str, array.dims)),
            array.shape,
            array.dtype.kind if isinstance(array.dtype, np.dtype) else "O",
            _unpacked(array),
            {**array.encoding, **array.attrs},
            [str(key) for key in array.coords],
        )
        for name, array in {**coordinates, **data}.items()
        if name not in stacked
    }


def _is_timed_table(data: Any) -> bool:
    if hasattr(data, "dims") and hasattr(data, "coords"):
        return "time" in data.dims
    return is_frame(data) and data.ndim == 2


def _ensemble(members: list[Series]) -> Series:
    """A list of members, each of which has had its own times checked."""
    first = members[0]
    for one in members:
        alike = one.names == first.names and np.isclose(one.dt, first.dt)
        if not alike or (one.members, one.samples) != (1, first.samples):
            raise InputError("The members differ in their variables, length or step; match them.")
    return replace(
        first,
        members=len(members),
        names=tuple(f"z[{k}]" for k in range(first.variables)),
        read=lambda member, start, stop: members[member].read(0, start, stop),
    )

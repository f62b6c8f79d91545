"""A series in a NetCDF file, read a chunk at a time. netCDF4 unpacks values and masks fills."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import netCDF4

from lrclosure.exceptions import InputError, TrustWarning
from lrclosure.series.layout import NO_TIME, even_step, find_layout
from lrclosure.series.series import Series, from_layout, require_dt, side_by_side, time_unit


def open_netcdf(path: Path) -> netCDF4.Dataset:
    try:
        file = netCDF4.Dataset(path)
    except OSError as error:
        raise InputError(
            f"NetCDF cannot read it ({error.strerror}). Is the file cut short?"
        ) from None
    if file.data_model.startswith("NETCDF3"):  # which would read as zeros past its end
        needed = sum(
            variable.size * variable.dtype.itemsize for variable in file.variables.values()
        )
        if (size := path.stat().st_size) < needed:
            file.close()
            raise InputError(
                f"It is cut short, at {size:,} bytes of over {needed:,}. Copy it again."
            )
    return file


def data_variables(file: netCDF4.Dataset) -> dict[str, Any]:
    """The numeric arrays that are not coordinates or their bounds."""
    auxiliary = set(file.dimensions)
    for variable in file.variables.values():
        for key in "bounds", "coordinates":
            auxiliary.update(str(getattr(variable, key, "")).split())
    return {
        name: variable
        for name, variable in file.variables.items()
        if name not in auxiliary
        and variable.ndim
        and getattr(variable.dtype, "kind", "") in ("f", "i", "u")
    }


def series_from_netcdf(
    file: netCDF4.Dataset,
    variables: Sequence[str],
    dt: float | None,
    time: str | None,
    member: str | None,
) -> Series:
    available = data_variables(file)
    listing = ", ".join(available) or "none"
    if not variables:
        most = max((variable.ndim for variable in available.values()), default=0)
        variables = [name for name, variable in available.items() if variable.ndim == most]
        if len(variables) != 1:
            raise InputError(
                f"Cannot tell which variable is the series ({listing}). Pass --variable."
            )
        dimensions = set(available[variables[0]].dimensions)
        others = [name for name, v in available.items() if set(v.dimensions) < dimensions]
        if others:
            warnings.warn(
                f"Only {variables[0]} is used, and not {', '.join(others)}; see --variable.",
                TrustWarning,
                stacklevel=1,
            )
    for name in variables:
        if name not in available:
            raise InputError(f"There is no variable {name!r}; choose among: {listing}.")
    return side_by_side(
        [_one_variable(file, available[name], dt, time, member) for name in variables]
    )


def _coordinate(file: netCDF4.Dataset, dimension: str) -> Any:
    """The dimension's own variable, or else the one along it that holds times."""
    along = {name: v for name, v in file.variables.items() if v.dimensions == (dimension,)}
    times = (
        v
        for name, v in along.items()
        if name.lower() == "time" or " since " in str(getattr(v, "units", ""))
    )
    return along[dimension] if dimension in along else next(times, None)


def _one_variable(
    file: netCDF4.Dataset, data: Any, dt: float | None, time: str | None, member: str | None
) -> Series:
    coordinates = {name: _coordinate(file, name) for name in data.dimensions}
    attributes = {name: c.__dict__ for name, c in coordinates.items() if c is not None}
    named = None if time == NO_TIME else time
    layout, units = find_layout(data.dimensions, data.shape, attributes, named, member), ""
    if time != NO_TIME and (times := coordinates[layout.time]) is not None:
        step = even_step(times[:], dt_given=dt is not None)
        if dt is None:
            dt, units = step, time_unit(getattr(times, "units", ""))
    names = [*data.dimensions, *getattr(data, "coordinates", "").split()]
    found = {name: file[name] for name in names if name in file.variables}
    labels = layout.labels({name: (c.dimensions, c[...], c.__dict__) for name, c in found.items()})
    return replace(from_layout(layout, data, data.name, require_dt(dt), units), labels=labels)

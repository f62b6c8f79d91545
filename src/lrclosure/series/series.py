"""A time series that is read a chunk at a time, whether it lives in memory or on disk."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import InputError
from lrclosure.labels import Labels, concatenated
from lrclosure.series.layout import Layout, even_step, find_layout, time_dimensions
from lrclosure.steps import require_positive

_CHUNK_VALUES = 2**18  # fits the processor's cache
_CHUNK_ROWS = 4096  # keeps matrix products efficient when there are many variables
_LARGEST_VALUE = 1e19  # the usual fill values are 1e20 and 9.97e36
_FILL_CODES = [-99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999, 999.9, 9999, 99999]


@dataclass(frozen=True)
class Series:
    members: int
    samples: int
    names: tuple[str, ...]
    dt: float
    read: Callable[[int, int, int], Array]  # (member, start, stop) -> (time, variable)
    time_units: str = ""
    place: Callable[[int], str] = "time index {}".format
    labels: Labels = field(default_factory=dict)

    def __post_init__(self) -> None:
        require_positive("dt", self.dt)
        if self.members < 1 or self.samples < 2 or not self.names:
            raise InputError(
                f"The series has {self.members} members, {self.samples} times and "
                f"{len(self.names)} variables; give data over at least two times."
            )

    @property
    def variables(self) -> int:
        return len(self.names)

    @property
    def duration(self) -> float:
        return self.samples * self.dt

    def watched(self, report: Callable[[float], None]) -> "Series":
        """The same series, which reports the share of a pass over it that has been read."""

        def read(member: int, start: int, stop: int) -> Array:
            report((member + stop / self.samples) / self.members)
            return self.read(member, start, stop)

        return replace(self, read=read)

    def chunks(
        self, member: int, start: int = 0, stop: int | None = None, lags: int = 0
    ) -> Iterator[Array]:
        """Checked float64 pieces, long enough that an overlap of `lags` samples is cheap."""
        stop = self.samples if stop is None else stop
        rows = max(_CHUNK_VALUES // self.variables, _CHUNK_ROWS, 2 * lags)
        for first in range(start, stop, rows):
            piece = self.read(member, first, min(first + rows, stop))
            if piece.dtype.kind not in "fiub":
                raise InputError(f"The series has type {piece.dtype}; give real numbers.")
            chunk = np.ma.filled(piece.astype(float, order="C"), np.nan)
            self._refuse_missing(chunk, member, first)
            yield chunk

    def _refuse_missing(self, chunk: Array, member: int, first: int) -> None:
        low, high = chunk.min(), chunk.max()
        if low > -99 and high < 999:
            return
        missing = ~(np.abs(chunk) < _LARGEST_VALUE)
        if not missing.any():
            missing = _fill_codes(chunk)
        if missing.any():
            row, column = np.argwhere(missing)[0]
            value = chunk[row, column]
            what = "missing (NaN or a fill value)" if np.isnan(value) else f"{value:g}"
            what += ", which looks like a fill value" if np.isfinite(value) else ""
            where = f" of member {member}" if self.members > 1 else ""
            raise InputError(
                f"{self.names[column]} at {self.place(first + row)}{where} is {what}. Give a "
                "stretch without gaps, or fill them first."
            )


def _fill_codes(chunk: Array) -> Array:
    """Where a customary code for 'missing' stands far from the rest of its column."""
    codes, found = np.array(_FILL_CODES), np.zeros(chunk.shape, bool)
    for extremes in chunk.min(axis=0), chunk.max(axis=0):
        for column in np.flatnonzero(np.isclose(extremes[:, None], codes, rtol=1e-7).any(axis=1)):
            is_code = chunk[:, column] == extremes[column]
            rest = chunk[~is_code, column]
            if rest.size and np.abs(rest - extremes[column]).min() > np.ptp(rest):
                found[:, column] |= is_code
    return found


def from_layout(layout: Layout, data: Any, name: str, dt: float, time_units: str = "") -> Series:
    sizes = layout.size(layout.member), layout.size(layout.time)
    return Series(*sizes, layout.names(name), dt, layout.reader(data), time_units)


def positional_layout(shape: tuple[int, ...]) -> Layout:
    dimensions = {1: ("time",), 2: ("time", "variable"), 3: ("member", "time", "variable")}
    if len(shape) not in dimensions:
        raise InputError(
            f"The series has shape {shape}; give (time, variable) or (member, time, variable)."
        )
    return find_layout(dimensions[len(shape)], shape, {})


def require_dt(dt: float | None) -> float:
    if dt is None:
        raise InputError("The series has no times. Give dt (--dt), the time between samples.")
    return dt


def as_series(data: Any, dt: float | None = None) -> Series:
    """View a NumPy array or an xarray object as a series. A given `dt` overrides the times."""
    if isinstance(data, Series):
        return data if dt is None else replace(data, dt=dt)
    if hasattr(data, "data_vars"):
        return side_by_side([_from_data_array(array, dt) for array in _time_series_of(data)])
    if isinstance(data, str | PathLike | AbstractContextManager) and not hasattr(data, "shape"):
        raise InputError("To read a file, write `with lrclosure.open_series(path) as series:`.")
    if hasattr(data, "dims"):
        return _from_data_array(data, dt)
    try:
        array = np.asanyarray(data)
    except ValueError:
        raise InputError("The members differ in shape; cut them to one length.") from None
    return from_layout(positional_layout(array.shape), array, "z", require_dt(dt))


def side_by_side(parts: list[Series]) -> Series:
    """One series with the variables of all the parts."""
    if len({(part.members, part.samples, part.dt) for part in parts}) != 1:
        raise InputError(
            f"The variables {[part.names[0] for part in parts]} do not share their members and "
            "times; select ones that do."
        )
    if len(parts) == 1:
        return parts[0]
    return replace(
        parts[0],
        names=tuple(name for part in parts for name in part.names),
        labels=concatenated([part.labels for part in parts], [part.variables for part in parts]),
        read=lambda *piece: np.ma.hstack([part.read(*piece) for part in parts]),
    )


def _coordinate_attributes(data: Any) -> dict[str, dict[str, Any]]:
    return {name: {**c.encoding, **c.attrs} for name, c in data.coords.items()}


def _time_series_of(dataset: Any) -> list[Any]:
    """Its variables, without the bounds of coordinates and without fields that are fixed."""
    attributes = _coordinate_attributes(dataset)
    bounds = {one.get("bounds") for one in attributes.values()}
    arrays = [a for name, a in dataset.data_vars.items() if a.ndim and name not in bounds]
    return [a for a in arrays if time_dimensions(a.dims, attributes)] or arrays


def _from_data_array(array: Any, dt: float | None) -> Series:
    attributes = _coordinate_attributes(array)
    layout = find_layout(array.dims, array.shape, attributes)
    units = ""
    if layout.time in array.coords:
        times = array[layout.time].values
        units = time_unit(attributes[layout.time].get("units", ""))
        if times.dtype.kind in "MmO":
            units = units if units in _SECONDS else "days"
            elapsed = (times - times[0]).astype("timedelta64[us]") / np.timedelta64(1, "s")
            times = elapsed / _SECONDS[units]
        step = even_step(times, dt_given=dt is not None)
        dt, units = (step, units) if dt is None else (dt, "")
    series = from_layout(layout, array.variable, str(array.name or "z"), require_dt(dt), units)
    coordinates = {name: (c.dims, c.values, c.attrs) for name, c in array.coords.items()}
    return replace(series, labels=layout.labels(coordinates))


_SECONDS = {"days": 86400, "hours": 3600, "minutes": 60, "seconds": 1}


def time_unit(cf_units: str) -> str:
    """The unit of a step.

    >>> time_unit("hours since 2000-01-01")
    'hours'
    """
    return "" if cf_units == "1" else str(cf_units).split(" since ")[0].strip()

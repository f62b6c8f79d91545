"""A series from arrays with named dimensions, be they of a NetCDF file or of xarray."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import InputError
from lrclosure.readers import names, plan
from lrclosure.readers.assembly import Record
from lrclosure.readers.column import Column
from lrclosure.readers.request import Request
from lrclosure.readers.times.calendar_columns import Times
from lrclosure.readers.times.decoding import marked_as_time
from lrclosure.series.layout import Layout
from lrclosure.series.rearranging import side_by_side
from lrclosure.series.series import from_layout

_TIME_NAMES = names.TIME | names.SHORT_TIME
_BOUNDS = re.compile(r"(.*)_(bnds|bounds|bnd|edges)", re.IGNORECASE)


@dataclass(frozen=True)
class NamedArray:
    dimensions: tuple[str, ...]
    shape: tuple[int, ...]
    kind: str  # of its NumPy type
    data: Any  # read by indexing
    attributes: Mapping[str, Any] = field(default_factory=dict)
    coordinates: Sequence[str] = ()  # besides those named after its dimensions

    def values(self) -> Array:
        values = np.asanyarray(self.data[...])
        if np.ma.is_masked(values) and self.kind in "fiu":
            return np.ma.filled(values.astype(np.result_type(values, np.float32)), np.nan)
        return np.asarray(values.astype(str) if values.dtype.kind == "S" else values)


class NamedArrays:
    """The arrays that share a set of dimensions."""

    def __init__(self, arrays: Mapping[str, NamedArray], request: Request) -> None:
        self.arrays, self.request = arrays, request
        self._times: dict[str, Times] = {}

    def selectable_names(self) -> list[str]:
        """The arrays of numbers or dates that are not coordinates, bounds or the time."""
        auxiliary = {self.request.time}
        for one in self.arrays.values():
            auxiliary.update(one.dimensions, one.coordinates, [str(one.attributes.get("bounds"))])
            for dimension in self.time_dimensions(one):
                auxiliary.update(column.name for column in self.times(dimension).columns)
        return [
            name
            for name, one in self.arrays.items()
            if one.shape and one.kind in "fiubcMm" and name not in auxiliary
            if not self._is_bounds(name, one)
        ]

    def _is_bounds(self, name: str, one: NamedArray) -> bool:
        """Undeclared bounds are named after a coordinate, or are pairs of dates."""
        stem = named[1] if (named := _BOUNDS.fullmatch(name)) else None
        of_coordinate = stem in (*one.dimensions, *one.coordinates, *_TIME_NAMES)
        is_pair = one.shape[-1] == 2 and self._is_dated(name)
        return len(one.shape) > 1 and (of_coordinate or is_pair)

    def timed_names(self) -> list[str]:
        return [name for name in self.selectable_names() if self.time_dimensions(self.arrays[name])]

    def data_names(self) -> list[str]:
        """Without the dates, second clocks and counts of steps."""
        dimensions = {d for one in self.arrays.values() for d in self.time_dimensions(one)}
        keepers = {c.name for d in dimensions for c in self._columns(d) if plan.keeps_time(c)}
        return [
            name
            for name in self.selectable_names()
            if name not in keepers and self.arrays[name].kind != "m" and not self._is_dated(name)
        ]

    def series_names(self) -> list[str]:
        """Without the fields that are fixed in time."""
        found = self.data_names()
        return [name for name in found if self.time_dimensions(self.arrays[name])] or found

    def time_dimensions(self, one: NamedArray) -> list[str]:
        if chosen := self.request.named_time:
            along = self.arrays[chosen].dimensions if chosen in self.arrays else ()
            return [d for d in one.dimensions if d == chosen or along == (d,)]
        own = [d for d in one.dimensions if d.lower() in _TIME_NAMES or self._is_dated(d)]
        found = own or [d for d in one.dimensions if any(map(plan.is_time, self._columns(d)))]
        return [d for d in found if one.shape[one.dimensions.index(d)] > 1] or found

    def _is_dated(self, name: str) -> bool:
        one = self.arrays.get(name)
        return one is not None and (one.kind == "M" or marked_as_time(one.attributes))

    def _is_ensemble(self, name: str) -> bool:
        if self.request.member:
            return name == self.request.member
        attributes = self.arrays[name].attributes if name in self.arrays else {}
        return name.lower() in names.MEMBER or attributes.get("standard_name") == "realization"

    def _columns(self, dimension: str) -> list[Column]:
        """Those arrays along the dimension that could be times. The others are not read."""
        return [
            Column(name, one.values(), attributes=one.attributes)
            for name, one in self.arrays.items()
            if one.dimensions == (dimension,)
            if name in (dimension, self.request.time)
            or name.lower() in names.KEEPS_TIME
            or re.search("time|date", name.lower())
            or one.kind not in "fiubc"
            or marked_as_time(one.attributes)
        ]

    def times(self, dimension: str) -> Times:
        if dimension not in self._times:
            columns, chosen = self._columns(dimension), self.request.named_time
            own = next((c for c in columns if c.name == (chosen or dimension)), None)
            others = [c for c in columns if c is not own and c.word not in names.COUNTER]
            others.sort(key=lambda c: not marked_as_time(c.attributes))
            options = []
            if own is None:
                options = plan.declared_times(others) or plan.guessed_times(others, self.request)
            elif _counts_records(own) and not chosen:  # a calendar may stand beside it
                options = [times for times in plan.declared_times(others) if plan.runs(times)]
            if own is not None:
                options.append(plan.times_in(own, columns))
            self._times[dimension] = options[0] if options else Times([], [])
        return self._times[dimension]

    def layout(self, one: NamedArray) -> Layout:
        listing, request = ", ".join(one.dimensions), self.request
        times = self.time_dimensions(one)
        members = [d for d in one.dimensions if self._is_ensemble(d)]
        members = [d for d in members if [d] != times]
        for chosen, found in (request.named_time, times), (request.member, members):
            if chosen and not found:
                raise InputError(f"There is no dimension {chosen!r}; choose among ({listing}).")
        parts = [d for d in one.dimensions if d.lower() in names.CALENDAR]
        if len(parts) > 1 and not request.named_time:
            raise InputError(
                f"Time is spread over the dimensions {' and '.join(parts)}. Make them one, as "
                f"xarray's .stack(time={tuple(parts)}) does, with the longest period first."
            )
        moment = self.arrays.get("time")
        if not times and moment and not moment.shape:
            raise InputError(
                f"It has a single time, and no time among its dimensions ({listing}). Join the "
                "snapshots along a dimension called time, as xarray.concat does."
            )
        for role, found, fewest in ("time", times, 1), ("member", members, 0):
            if not fewest <= len(found) <= 1:
                raise InputError(
                    f"Cannot tell which of the dimensions ({listing}) is {role}. Name it "
                    f"'{role}', or pass --{role} on the command line."
                )
        return Layout(one.dimensions, one.shape, times[0], next(iter(members), None))

    def coordinates(self, one: NamedArray, within: set[str]) -> dict[str, Any]:
        """The (dimensions, values, attributes) of those that lie within some dimensions."""
        return {
            name: (found.dimensions, found.values(), found.attributes)
            for name in (*one.dimensions, *one.coordinates)
            if (found := self.arrays.get(name)) and set(found.dimensions) <= within
        }

    def record(self, name: str, title: str) -> Record:
        one = self.arrays[name]
        layout = self.layout(one)
        series = from_layout(layout, one.data, title, 1)
        coordinates = self.coordinates(one, set(one.dimensions) - {layout.time})
        series = replace(series, labels=layout.labels(coordinates))
        if layout.member:
            series = series.noting("members", f"along {layout.member}")
        times = self.times(layout.time)
        for doubt in plan.doubts_of_times(times):
            series = series.noting("note", doubt, warn=True)
        return Record(series, times.clocks)


def _counts_records(column: Column) -> bool:
    plain = str(column.attributes.get("units", "")) in ("", "1")
    return plain and column.is_whole and bool((np.abs(np.diff(column.present)) == 1).all())


def records_side_by_side(records: Sequence[Record]) -> Record:
    first = records[0]
    for record in records[1:]:
        sizes = [(one.series.members, one.series.samples) for one in (first, record)]
        times = [one.clocks[0].values if one.clocks else () for one in (first, record)]
        if sizes[0] != sizes[1] or not np.array_equal(times[0], times[1], equal_nan=True):
            raise InputError(
                f"{first.series.names[0]} and {record.series.names[0]} do not share their members "
                "and times; select variables that do."
            )
    return replace(first, series=side_by_side([record.series for record in records]))

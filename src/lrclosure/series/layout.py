"""Work out which dimension of labelled data is time, and how evenly it is sampled."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import InputError
from lrclosure.labels import Labels, label

TIME_NAMES = {"time", "times", "t", "tau", "valid_time", "date", "datetime", "timestamp"}
MEMBER_NAMES = {"member", "members", "member_id", "ens_member", "ensemble_member", "ensemble"}
MEMBER_NAMES |= {"ens", "realization", "realisation", "number", "run"}
NO_TIME = "none"  # as the name of the time: take no notice of the times in a file


@dataclass(frozen=True)
class Layout:
    """Dimensions in any order. All but time and member are flattened, the last one fastest."""

    dimensions: tuple[str, ...]
    shape: tuple[int, ...]
    time: str
    member: str | None

    def size(self, dimension: str | None) -> int:
        return 1 if dimension is None else self.shape[self.dimensions.index(dimension)]

    def names(self, prefix: str) -> tuple[str, ...]:
        others = [name for name in self.dimensions if name not in (self.time, self.member)]
        if not others:
            return (prefix,)
        positions = np.ndindex(*map(self.size, others))
        return tuple(f"{prefix}[{','.join(map(str, position))}]" for position in positions)

    def labels(self, coordinates: Mapping[str, tuple[Sequence[str], Any, Any]]) -> Labels:
        """Lay each (dimensions, values, attributes) along the members or the flat variables."""
        others = [name for name in self.dimensions if name not in (self.time, self.member)]
        grid = dict(zip(others, np.indices([self.size(name) for name in others]), strict=True))
        found = {}
        for name, (dimensions, values, attributes) in coordinates.items():
            if not dimensions:
                found[name] = label("", values, name, attributes)
            elif tuple(dimensions) == (self.member,):
                found[name] = label("member", values, name, attributes)
            elif set(dimensions) <= set(others):
                spread = np.asarray(values)[tuple(grid[one] for one in dimensions)]
                found[name] = label("variable", spread.ravel(), name, attributes)
        return found

    def reader(self, data: Any) -> Callable[[int, int, int], Array]:
        """A function of (member, start, stop) that gives a (time, variable) piece of `data`."""
        time_axis = [name for name in self.dimensions if name != self.member].index(self.time)

        def read(member: int, start: int, stop: int) -> Array:
            chosen = {self.member: member, self.time: slice(start, stop)}
            piece = data[tuple(chosen.get(name, slice(None)) for name in self.dimensions)]
            return np.moveaxis(np.asanyarray(piece), time_axis, 0).reshape(stop - start, -1)

        return read


def time_dimensions(
    dimensions: Sequence[str], coordinate_attributes: Mapping[str, Mapping[str, Any]]
) -> list[str]:
    def is_time(name: str, attributes: Mapping[str, Any]) -> bool:
        return (
            name.lower() in TIME_NAMES
            or " since " in str(attributes.get("units"))
            or attributes.get("axis") == "T"
            or attributes.get("standard_name") == "time"
        )

    return [name for name in dimensions if is_time(name, coordinate_attributes.get(name, {}))]


def find_layout(
    dimensions: Sequence[str],
    shape: Sequence[int],
    coordinate_attributes: Mapping[str, Mapping[str, Any]],
    time: str | None = None,
    member: str | None = None,
) -> Layout:
    listing = ", ".join(dimensions)
    for chosen in time, member:
        if chosen is not None and chosen not in dimensions:
            raise InputError(f"There is no dimension {chosen!r}; choose among ({listing}).")
    times = time_dimensions(dimensions, coordinate_attributes)
    members = [
        name
        for name in dimensions
        if name.lower() in MEMBER_NAMES
        or coordinate_attributes.get(name, {}).get("standard_name") == "realization"
    ]
    for role, chosen, found, fewest in ("time", time, times, 1), ("member", member, members, 0):
        if chosen is None and not fewest <= len(found) <= 1:
            raise InputError(
                f"Cannot tell which of the dimensions ({listing}) is {role}. Name it '{role}', "
                f"or pass --{role} on the command line."
            )
    member = member or next(iter(members), None)
    return Layout(tuple(dimensions), tuple(shape), time or times[0], member)


def even_step(
    times: Array, place: Callable[[int], str] = "time index {}".format, dt_given: bool = False
) -> float:
    """The step of evenly spaced times, allowing for the rounding of printed or float32 values.

    If the step is given anyway, calendar months and a clock that drifts are even enough.
    """
    if times.size < 2:
        raise InputError(f"There is only {times.size} time; give a longer series.")
    values: Array = np.ma.filled(np.ma.asarray(times, dtype=float), np.nan)
    if not np.isfinite(values).all():
        first = int(np.argmin(np.isfinite(values)))
        raise InputError(f"The time is missing at {place(first)}; fill it in.")
    steps = np.diff(values)
    usual = float(np.median(steps))
    rounding = float(np.spacing(np.abs(times).max())) if times.dtype.kind == "f" else 0.0
    uneven = (steps <= 0) | (
        np.abs(steps - usual) > (0.12 if dt_given else 0.05) * usual + 2 * rounding
    )
    step = (values[-1] - values[0]) / steps.size
    off_grid = np.abs(values - values[0] - step * np.arange(values.size))[1:]
    if not (dt_given or uneven.any()) and off_grid.max() > 0.25 * step + 2 * rounding:
        uneven = off_grid == off_grid.max()
    if uneven.any():
        at = int(np.argmax(uneven))
        cause = "do not increase" if steps[at] <= 0 else "are uneven or have a gap"
        other = "drop the times (--time none)" if dt_given else "give dt (--dt)"
        raise InputError(
            f"The times {cause} at {place(at + 1)}: {values[at]:.10g} is followed by "
            f"{values[at + 1]:.10g}, and the usual step is {usual:.6g}. Give one evenly sampled "
            f"stretch. If only rounding or the calendar is at fault, {other}."
        )
    return float(f"{step:.{7 if times.dtype == np.float32 else 12}g}")

"""Which dimensions of an array are time and the ensemble, and how the rest are flattened."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import InputError
from lrclosure.labels import Labels, label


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


def positional_layout(shape: tuple[int, ...]) -> Layout:
    dimensions = {1: ("time",), 2: ("time", "variable"), 3: ("member", "time", "variable")}
    if len(shape) not in dimensions:
        raise InputError(
            f"The series has shape {shape}; give (time, variable) or (member, time, variable)."
        )
    return Layout(dimensions[len(shape)], shape, "time", "member" if len(shape) == 3 else None)

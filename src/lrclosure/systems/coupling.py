"""The term that the fast variables add to dx/dt: Ly z, or any function of (x, z)."""

from typing import Any

import numpy as np

from lrclosure.arrays import Array, finite_array
from lrclosure.exceptions import InputError
from lrclosure.numerics.arithmetic import applied, packed_if_large
from lrclosure.systems.ensembles import examine


def coupling_matrix(name: str, matrix: Any, fast: int) -> Array:
    """Lx, over (fast, slow), or Ly, over (slow, fast). A vector serves if either is one."""
    array, axes = finite_array(name, matrix), {"Lx": ("fast", "slow"), "Ly": ("slow", "fast")}[name]
    if array.ndim < 2:
        array = np.expand_dims(np.atleast_1d(array), axes.index("slow" if fast > 1 else "fast"))
    if array.ndim > 2 or array.shape[axes.index("fast")] != fast:
        hint = " Is it transposed?" if fast in array.shape else ""
        raise InputError(
            f"{name} has shape {array.shape}; it must be ({', '.join(axes)}), with {fast} fast "
            f"variables.{hint}"
        )
    return array


def slow_coupling_matrix(Ly: Any, slow: int, fast: int) -> Array:
    matrix = coupling_matrix("Ly", Ly, fast)
    if len(matrix) != slow:
        raise InputError(
            f"Ly has {len(matrix)} rows and there are {slow} slow variables; give one row for each."
        )
    return matrix


class Coupling:
    """`x` and `z` are (member, variable) states on which to try a function."""

    def __init__(self, coupling: Any, x: Array, z: Array) -> None:
        self.matrix, self.looped, self.compiled = None, False, True
        if callable(coupling):
            routine = examine("coupling(x, z)", coupling, x, z)
            self.function, self.looped = routine.over_members, routine.looped
            self.compiled = routine.compiled and routine.takes_one_state
            if routine.size != x.shape[1]:
                raise InputError(
                    f"coupling(x, z) returned shape ({routine.size},) for one state; it must "
                    f"return {x.shape[1:]}, like x."
                )
        else:
            self.matrix = slow_coupling_matrix(coupling, x.shape[1], z.shape[1])
            self.packed = packed_if_large(self.matrix)

    def __call__(self, x: Array, z: Array) -> Array:
        """For (state, variable) `z`, with one slow state or with one for each row."""
        if self.matrix is not None:
            return applied(self.packed, z)
        x = np.tile(x, (len(z), 1)) if x.ndim == 1 else x
        return np.reshape(self.function(x, z), x.shape)

    def mean(self, x: Array, series: Array, shares: Array) -> Array:
        """Over a (member, time, fast variable) series, whose times have the weights `shares`."""
        if self.matrix is not None:
            return self(x, shares @ series)
        members, times, size = series.shape
        values = self(x.repeat(times, axis=0), series.reshape(-1, size))
        return shares @ values.reshape(members, times, -1)

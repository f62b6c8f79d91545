"""Loops over the members of an ensemble, for routines that numba has compiled."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.core.errors import NumbaError

from lrclosure.arrays import Array
from lrclosure.numerics.compiled import copy_into
from lrclosure.numerics.runge_kutta import STAGES, take_stage


@numba.njit
def _of_one_argument(function: Any, out: Array, a: Array) -> None:
    for member in range(len(out)):
        copy_into(out[member], function(a[member]))


@numba.njit
def _of_two_arguments(function: Any, out: Array, a: Array, b: Array) -> None:
    for member in range(len(out)):
        copy_into(out[member], function(a[member], b[member]))


def loop_over_members(function: Any, size: int, trial: list[Array]) -> Callable[..., Array] | None:
    """None if `function` returns something that only Python can read."""
    loop = _of_one_argument if len(trial) == 1 else _of_two_arguments

    def over_members(*arrays: Array) -> Array:
        out = np.empty((len(arrays[0]), size))
        loop(function, out, *map(np.ascontiguousarray, arrays))
        return out

    try:
        over_members(*(array[:0] for array in trial))
    except NumbaError:
        return None
    return over_members


@numba.njit
def by_advance(advance: Any, z: Array, x: Array, dt: float, steps: int) -> Array:
    """The fast variables after each step, over (member, step, variable)."""
    series = np.empty((len(z), steps, z.shape[1]))
    state, held = np.empty(z.shape[1]), np.empty(x.shape[1])
    for member in range(len(z)):
        copy_into(state, z[member])
        copy_into(held, x[member])
        for step in range(steps):
            copy_into(state, advance(state, held, dt))
            copy_into(series[member, step], state)
    return series


@numba.njit
def by_rhs(rhs: Any, z: Array, x: Array, dt: float, steps: int) -> Array:
    """The same, for a fast system that gives its tendency."""
    size = z.shape[1]
    series, held = np.empty((len(z), steps, size)), np.empty(x.shape[1])
    state, at, total = np.empty(size), np.empty(size), np.empty(size)
    for member in range(len(z)):
        copy_into(state, z[member])
        copy_into(at, state)
        copy_into(held, x[member])
        for step in range(steps):
            for stage in range(STAGES):
                take_stage(stage, state, rhs(at, held), dt, at, total)
            copy_into(series[member, step], state)
    return series

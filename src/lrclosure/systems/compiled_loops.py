"""`calls.py` in compiled code, and loops over the members of an ensemble."""

from functools import lru_cache
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import overload, register_jitable

from lrclosure.arrays import Array
from lrclosure.numerics.compiled import copy_into
from lrclosure.systems import calls
from lrclosure.systems.calls import call_coupling, call_slow, fill_series

# f(x, out, spare) for one state. Kernels get f by its address, so they compile once for all models.
SLOW_TENDENCY = types.void(*3 * [types.float64[::1]])

for _function in call_slow, call_coupling, calls.call_rhs, calls.step_fast, fill_series:
    register_jitable(forceinline=True)(_function)
register_jitable(calls.fast_work)


@overload(calls.protected, jit_options={"forceinline": True}, strict=False)
def _protected(state: Any, spare: Any) -> Any:
    def copied(state: Array, spare: Array) -> Array:
        for i in range(len(state)):
            spare[i] = state[i]
        return spare

    return copied


@lru_cache(maxsize=16)
def slow_tendency(f: Any, as_ensemble: bool) -> Any:
    """`f` with the signature SLOW_TENDENCY."""

    def adapter(x: Array, out: Array, spare: Array) -> None:
        own = calls.protected(x, spare)
        copy_into(out, f(own.reshape(1, len(x)) if as_ensemble else own))

    return numba.njit(SLOW_TENDENCY, nogil=True)(adapter)


@numba.njit
def _of_one_argument(function: Any, out: Array, a: Array) -> None:
    spare = np.empty(a.shape[1])
    for member in range(len(out)):
        call_slow(out[member], function, a[member], spare)


@numba.njit
def _of_two_arguments(function: Any, out: Array, a: Array, b: Array) -> None:
    spare = np.empty(a.shape[1]), np.empty(b.shape[1])
    for member in range(len(out)):
        call_coupling(out[member], function, a[member], b[member], spare)


def over_members(function: Any, size: int, *arrays: Array) -> Array:
    """It raises a NumbaError if `function` returns something that only Python can read."""
    out = np.empty((len(arrays[0]), size))
    loop = _of_one_argument if len(arrays) == 1 else _of_two_arguments
    loop(function, out, *map(np.ascontiguousarray, arrays))
    return out


@numba.njit
def fill_each_series(series: Array, rhs: Any, advance: Any, z: Array, x: Array, dt: float) -> None:
    """`series` is over (member, step, variable)."""
    for member in range(len(z)):
        fill_series(series[member], rhs, advance, z[member], x[member], dt)

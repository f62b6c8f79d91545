"""`calls.py` in compiled code, and loops over the members of an ensemble."""

from functools import lru_cache
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, overload, register_jitable, type_callable

from lrclosure.arrays import Array
from lrclosure.numerics.compiled import NO_ADDRESS, compilable, copy_into
from lrclosure.systems.calls import protected, step_fast, store

# f(x, out, spare) for one state. Kernels get f by its address, so they compile once for all models.
SLOW_TENDENCY = types.void(*3 * [types.float64[::1]])

compilable(step_fast)


def _without_owner(view: Any) -> Any:
    """numba need not count such a view's references, which would treble a small model's time."""
    view.meminfo = view.meminfo.type(None)
    return view._getvalue()


@intrinsic
def _borrowed(_: Any, array: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arrays: Any) -> Any:
        return _without_owner(context.make_array(array)(context, builder, arrays[0]))

    return array(array), generate


@type_callable(protected)
def _type_of_protected(_: Any) -> Any:
    return lambda state, spare: spare if state.layout == spare.layout == "C" else None


@lower_builtin(protected, types.Array, types.Array)
def _protected(context: Any, builder: Any, signature: Any, arrays: Any) -> Any:
    state, spare = (
        context.make_array(kind)(context, builder, array)
        for kind, array in zip(signature.args, arrays, strict=True)
    )
    with cgutils.for_range(builder, spare.nitems) as loop:
        value = builder.load(builder.gep(state.data, [loop.index]))
        builder.store(value, builder.gep(spare.data, [loop.index]))
    return _without_owner(spare)


@register_jitable(forceinline=True, _nrt=True, **NO_ADDRESS)  # the routine may allocate its result
def _store(out: Array, routine: Any, arguments: Any) -> None:
    copy_into(out, routine(*arguments))


@overload(store, jit_options=NO_ADDRESS | {"forceinline": True, "_nrt": False}, strict=False)
def _store_in_compiled_code(*_: Any) -> Any:
    return lambda out, routine, arguments: _store(_borrowed(out), routine, arguments)


@numba.njit(**NO_ADDRESS)
def store_once(out: Array, routine: Any, arguments: Any) -> None:
    """It raises a NumbaError if compiled code cannot call the routine, or read its result."""
    store(out, routine, arguments)


@lru_cache(maxsize=16)
def slow_tendency(f: Any, as_ensemble: bool) -> Any:
    """`f` with the signature SLOW_TENDENCY."""

    routine = numba.njit(lambda x: f(x.reshape(1, len(x)))) if as_ensemble else f

    def adapter(x: Array, out: Array, spare: Array) -> None:
        store(out, routine, (protected(x, spare),))

    return numba.njit(SLOW_TENDENCY, nogil=True, _nrt=False)(adapter)  # counts no references


@numba.njit(**NO_ADDRESS)
def _of_one_argument(function: Any, out: Array, a: Array) -> None:
    spare = np.empty(a.shape[1])
    for member in range(len(out)):
        store(out[member], function, (protected(a[member], spare),))


@numba.njit(**NO_ADDRESS)
def _of_two_arguments(function: Any, out: Array, a: Array, b: Array) -> None:
    a_spare, b_spare = np.empty(a.shape[1]), np.empty(b.shape[1])
    for member in range(len(out)):
        store(out[member], function, (protected(a[member], a_spare), protected(b[member], b_spare)))


def over_members(function: Any, size: int, *arrays: Array) -> Array:
    """It raises a NumbaError if `function` returns something that only Python can read."""
    out = np.empty((len(arrays[0]), size))
    loop = _of_one_argument if len(arrays) == 1 else _of_two_arguments
    loop(function, out, *map(np.ascontiguousarray, arrays))
    return out


@numba.njit(**NO_ADDRESS)
def fill_series(
    series: Array, rhs: Any, advance: Any, z: Array, x: Array, dt: float, work: Any
) -> None:
    """Step (member, variable) `z` in place, and keep its states in (member, step, variable)."""
    for member in range(len(z)):
        state, held = z[member], x[member]
        for step in range(series.shape[1]):
            step_fast(rhs, advance, state, held, dt, work)
            for i in range(len(state)):
                series[member, step, i] = state[i]

"""Teach numba the operations of `arithmetic.py`.

An array with one axis holds one state. One with two holds a state in each lane of the processor's
vectors, and must come from `aligned_zeros`.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload, register_jitable

from lrclosure.numerics import arithmetic
from lrclosure.numerics.arithmetic import copy_into
from lrclosure.numerics.runge_kutta import take_stage
from lrclosure.numerics.simd import clipped, vectors

# Sums may be reordered, so that they run in vectors. The other fast-math flags would hide a NaN.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract", "reassoc"}}
# Only a function that is passed by its address needs a wrapper for C, which is slow to compile.
NO_ADDRESS: dict[str, Any] = {"no_cfunc_wrapper": True}
# Without numba's runtime (_nrt), passing an array costs no count of its references.
_INLINED = OPTIONS | NO_ADDRESS | {"forceinline": True, "_nrt": False}

compilable = register_jitable(**_INLINED)  # for a function that uses only these operations
compilable(take_stage)


def _rows(array: Any) -> Any:
    """In compiled code: a view whose items are numbers, or whole vectors."""


@overload(_rows, jit_options=_INLINED)
def _rows_of(array):  # type: ignore[no-untyped-def]
    return (
        (lambda array: array) if getattr(array, "ndim", 1) == 1 else (lambda array: vectors(array))
    )


def _loop_for(operation: Callable[..., None], axes: tuple[int, ...] = (1, 2)) -> Any:
    """The loop serves if the operation's first argument has one of these numbers of axes."""

    def register(loop: Any) -> Any:
        def choose(out: Any, *_: Any) -> Any:
            return loop if out.ndim in axes else None

        overload(operation, jit_options=_INLINED, strict=False)(choose)
        return loop

    return register


@_loop_for(arithmetic.add_product)
def _add_product(out: Any, matrix: Any, vector: Any) -> None:
    (columns, values, lengths, dense), y, x = matrix, _rows(out), _rows(vector)
    in_fours = len(dense) // 4 * 4
    for i in range(0, in_fours, 4):  # four sums at once share each load of the vector
        a, b, c, d = y[i], y[i + 1], y[i + 2], y[i + 3]
        for j in range(dense.shape[1]):
            a, b = a + dense[i, j] * x[j], b + dense[i + 1, j] * x[j]
            c, d = c + dense[i + 2, j] * x[j], d + dense[i + 3, j] * x[j]
        y[i], y[i + 1], y[i + 2], y[i + 3] = a, b, c, d
    for i in range(in_fours, len(dense)):
        total = y[i]
        for j in range(dense.shape[1]):
            total = total + dense[i, j] * x[j]
        y[i] = total
    for i in range(len(values)):
        total = y[i]
        for k in range(lengths[i]):
            total = total + values[i, k] * x[columns[i, k]]
        y[i] = total


@_loop_for(arithmetic.add_scaled)
def _add_scaled(out: Any, base: Any, scale: Any, values: Any) -> None:
    y, a, b = _rows(out), _rows(base), _rows(values)
    for i in range(len(out)):
        y[i] = a[i] + scale * b[i]


@_loop_for(arithmetic.add_clipped)
def _add_clipped(out: Any, values: Any, bounds: Any) -> None:
    y, a = _rows(out), _rows(values)
    for i in range(len(out)):
        y[i] = y[i] + clipped(a[i], bounds[0, i], bounds[1, i])


@_loop_for(arithmetic.fill)
def _fill(out: Any, value: Any) -> None:
    y = _rows(out)
    for i in range(len(out)):
        y[i] = value


@_loop_for(arithmetic.multiply_pairs)
def _multiply_pairs(out: Any, a: Any, in_a: Any, b: Any, in_b: Any) -> None:
    y, first, second = _rows(out), _rows(a), _rows(b)
    for k in range(len(out)):
        y[k] = first[in_a[k]] * second[in_b[k]]


@_loop_for(arithmetic.rescale)
def _rescale(out: Any, x: Any, centre: Any, scale: Any, limit: Any) -> None:
    u, given = _rows(out), _rows(x)
    for i in range(len(out)):
        u[i] = clipped((given[i] - centre[i]) * scale[i], -limit, limit)


_loop_for(arithmetic.put_angles, axes=(1,))(arithmetic.put_angles)  # it is a loop already


@_loop_for(arithmetic.put_angles, axes=(2,))
def _put_angles_by_lane(out: Any, x: Any, angles: Any, scale: Any) -> None:
    for lane in range(out.shape[1] if len(angles) else 0):
        arithmetic.put_angles(out[:, lane], x[:, lane], angles, scale)


@_loop_for(arithmetic.add_times_exp, axes=(1,))
def _add_times_exp(out: Any, a: Any, b: Any, limit: Any) -> None:
    for i in range(len(out)):
        out[i] += a[i] * np.exp(clipped(b[i], -limit, limit)) if b[i] else a[i]


@_loop_for(arithmetic.add_times_exp, axes=(2,))
def _add_times_exp_by_lane(out: Any, a: Any, b: Any, limit: Any) -> None:
    for i in range(len(out)):
        arithmetic.add_times_exp(out[i], a[i], b[i], limit)


@overload(copy_into, jit_options=NO_ADDRESS | {"forceinline": True}, strict=False)
def _copy_into(out: Any, result: Any) -> Any:
    def from_vector(out: Any, result: Any) -> None:
        if len(result) != len(out):
            raise ValueError("A routine must always return one value for each variable.")
        for i in range(len(out)):
            out[i] = result[i]

    def from_anything(out: Any, result: Any) -> None:
        copy_into(out, np.asarray(result).ravel())

    is_vector = isinstance(result, types.UniTuple) or getattr(result, "ndim", 0) == 1
    return from_vector if is_vector else from_anything

"""Teach numba the operations of `arithmetic.py`, for one state at a time."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload, register_jitable

from lrclosure.numerics import arithmetic
from lrclosure.numerics.arithmetic import copy_into as copy_into
from lrclosure.numerics.runge_kutta import take_stage

# Sums may be reordered, so that they run in vectors. The other fast-math flags would hide a NaN.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract", "reassoc"}}
# Without numba's runtime (_nrt), passing an array costs no count of its references.
_INLINED = OPTIONS | {"forceinline": True, "_nrt": False}

compilable = register_jitable(**_INLINED)  # for a function that uses only these operations
compilable(take_stage)


def _loop_for(operation: Callable[..., None]) -> Callable[[Any], Any]:
    def register(loop: Any) -> Any:
        overload(operation, jit_options=_INLINED, strict=False)(lambda *_: loop)
        return loop

    return register


@_loop_for(arithmetic.add_product)
def _add_product(out: Any, matrix: Any, vector: Any) -> None:
    columns, values, dense = matrix
    in_fours = len(dense) // 4 * 4
    for i in range(0, in_fours, 4):  # four sums at once share each load of the vector
        a = b = c = d = 0.0
        for j in range(dense.shape[1]):
            a, b = a + dense[i, j] * vector[j], b + dense[i + 1, j] * vector[j]
            c, d = c + dense[i + 2, j] * vector[j], d + dense[i + 3, j] * vector[j]
        out[i], out[i + 1] = out[i] + a, out[i + 1] + b
        out[i + 2], out[i + 3] = out[i + 2] + c, out[i + 3] + d
    for i in range(in_fours, len(dense)):
        total = 0.0
        for j in range(dense.shape[1]):
            total += dense[i, j] * vector[j]
        out[i] += total
    for i in range(len(values)):
        total = 0.0
        for k in range(values.shape[1]):
            total += values[i, k] * vector[columns[i, k]]
        out[i] += total


@_loop_for(arithmetic.add_scaled)
def _add_scaled(out: Any, base: Any, scale: Any, values: Any) -> None:
    for i in range(len(out)):
        out[i] = base[i] + scale * values[i]


@_loop_for(arithmetic.add_times_exp)
def _add_times_exp(out: Any, a: Any, b: Any, limit: Any) -> None:
    for i in range(len(out)):
        out[i] += a[i] * np.exp(min(max(b[i], -limit), limit)) if b[i] else a[i]


@_loop_for(arithmetic.fill)
def _fill(out: Any, value: Any) -> None:
    for i in range(len(out)):
        out[i] = value


@_loop_for(arithmetic.multiply_pairs)
def _multiply_pairs(out: Any, a: Any, in_a: Any, b: Any, in_b: Any) -> None:
    for k in range(len(out)):
        out[k] = a[in_a[k]] * b[in_b[k]]


@_loop_for(arithmetic.rescale)
def _rescale(out: Any, x: Any, centre: Any, scale: Any, limit: Any) -> None:
    for i in range(len(out)):
        out[i] = min(max((x[i] - centre[i]) * scale[i], -limit), limit)


@overload(copy_into, jit_options={"forceinline": True}, strict=False)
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

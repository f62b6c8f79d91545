"""The numba kernel of `run_reduced`. Closures come as tables, so it compiles once for them all."""

from functools import cache
from typing import Any

import numba
import numpy as np
from numba import types

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.numerics.kernel_cache import cached_njit
from lrclosure.running.flat_closure import Table, Tables, tables_of

# rhs(x, out), for one state. It is passed by address, so the kernel is the same for every rhs.
RHS = types.void(types.float64[::1], types.float64[::1])

# Sums may be reordered, so that they run in vectors. The other fast-math flags would hide a NaN.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract", "reassoc"}}
# Without numba's runtime (_nrt), passing an array costs no count of its references.
_helper = numba.njit(
    forceinline=True, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS
)


@_helper
def _add_product(out: Array, table: Table, vector: Array) -> None:
    starts, columns, values, dense = table
    for i in range(0, len(dense), 4):  # four sums at once share each load of the vector
        a = b = c = d = 0.0
        for j in range(dense.shape[1]):
            a, b = a + dense[i, j] * vector[j], b + dense[i + 1, j] * vector[j]
            c, d = c + dense[i + 2, j] * vector[j], d + dense[i + 3, j] * vector[j]
        out[i], out[i + 1] = out[i] + a, out[i + 1] + b
        out[i + 2], out[i + 3] = out[i + 2] + c, out[i + 3] + d
    for i in range(len(dense), len(starts) - 1):
        total = 0.0
        for k in range(starts[i], starts[i + 1]):
            total += values[k] * vector[columns[k]]
        out[i] += total


@_helper
def _add_closure(out: Array, t: Tables, x: Array, e: Array, u: Array, products: Array) -> None:
    """All but the constant and the noise at x = 0."""
    for i in range(len(x)):
        u[i] = x[i] - t.x_star[i]
    _add_product(out, t.matrix, u)
    for i in range(len(x)):
        u[i] = min(max(t.scale[i] * x[i] + t.intercept[i], -t.limit), t.limit)
    new = products[len(products) - len(t.parent) :]  # the first have no factors, and stay at one
    for k in range(len(new)):
        new[k] = products[t.parent[k]] * u[t.factor[k]]
    _add_product(out, t.coefficients, products)
    for k in range(len(t.slopes)):
        places = t.slope_places
        out[places[k, 0]] += t.slopes[k] * e[places[k, 1]] * x[places[k, 2]]


def _advance(
    rhs: Any, t: Tables, dt: float, x: Array, sources: Array, normals: Array, out: Array
) -> None:
    """Step (member, variable) `x` and `sources` in place, and keep each new x in `out`.

    `normals` are over (step, member, source), and `out` over (member, step, variable).
    """
    n, m = x.shape[1], sources.shape[1]
    held, stage, slope, change, u = np.empty(n), np.empty(n), np.empty(n), np.empty(n), np.empty(n)
    products, kick = np.ones(t.coefficients.dense.shape[1]), np.empty(m)
    for member in range(len(x)):
        state, e = x[member].copy(), sources[member].copy()  # threads then share no cache line
        for step in range(len(normals)):
            for j in range(m):
                e[j], kick[j] = t.memory * e[j], normals[step, member, j]
            _add_product(e, t.noise_factor, kick)
            for i in range(n):
                held[i], stage[i], change[i] = t.constant[i], state[i], 0.0
            _add_product(held, t.gain, e)
            for weight, reach in (1 / 6, 0.5), (1 / 3, 0.5), (1 / 3, 1.0), (1 / 6, 0.0):
                rhs(stage, slope)
                _add_closure(slope, t, stage, e, u, products)
                for i in range(n):
                    change[i] += weight * dt * (slope[i] + held[i])
                    stage[i] = state[i] + reach * dt * (slope[i] + held[i])
            for i in range(n):
                state[i] = out[member, step, i] = state[i] + change[i]
        for i in range(n):
            x[member, i] = state[i]
        for j in range(m):
            sources[member, j] = e[j]


@cache
def kernel() -> Any:
    tables = numba.typeof(tables_of(Closure(np.zeros(1), np.zeros(1), np.zeros(1)), 1.0))
    matrix, block = types.float64[:, ::1], types.float64[:, :, :]
    compiled = cached_njit(_advance, (), **_OPTIONS)
    compiled.compile((types.FunctionType(RHS), tables, types.float64, matrix, matrix, block, block))
    compiled.disable_compile()  # so that an rhs is converted to its address
    return compiled

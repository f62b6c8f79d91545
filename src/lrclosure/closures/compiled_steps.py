"""The numba kernel of `run_reduced`. Closures come as tables, so it compiles once for them all."""

from functools import cache
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.closures.polynomial import Basis, Polynomial
from lrclosure.kernel_cache import cached_njit

# rhs(x, out), for one state. It is passed by address, so the kernel is the same for every rhs.
RHS = types.void(types.float64[::1], types.float64[::1])

# Sums may be reordered, so that they run in vectors. The other fast-math flags would hide a NaN.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract", "reassoc"}}
# Without numba's runtime (_nrt), passing an array costs no count of its references.
_helper = numba.njit(
    forceinline=True, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS
)


class Table(NamedTuple):
    """A matrix by rows, without its zeros. If they are few, most rows are in `dense` too."""

    starts: Array
    columns: Array
    values: Array
    dense: Array  # the first rows, a multiple of four


class Tables(NamedTuple):
    """Indices are unsigned, which spares numba a test for negative ones."""

    constant: Array
    x_star: Array
    matrix: Table
    scale: Array  # u = scale x + intercept
    intercept: Array
    limit: float
    parent: Array  # each product with a factor is product `parent` times u[factor]
    factor: Array
    coefficients: Table  # over (slow, product)
    memory: float
    noise_factor: Table
    gain: Table
    slope_places: Array  # (slope, 3): the target, source and factor of each
    slopes: Array


def _table(rows: Array, columns: Array, values: Array, shape: tuple[int, ...]) -> Table:
    """`rows` are in order."""
    dense = np.zeros((shape[0] // 4 * 4 if 6 * len(values) > shape[0] * shape[1] else 0, shape[1]))
    inside = rows < len(dense)
    np.add.at(dense, (rows[inside], columns[inside]), values[inside])
    starts = np.searchsorted(rows, np.arange(shape[0] + 1))
    return Table(starts.astype(np.uintp), columns.astype(np.uintp), values.astype(float), dense)


def _matrix_table(matrix: Array) -> Table:
    rows, columns = np.nonzero(matrix)
    return _table(rows, columns, matrix[rows, columns], matrix.shape)


def _polynomial_tables(polynomial: Polynomial, n: int) -> tuple[Array, Array, Table]:
    recipe, coefficients = polynomial.basis.recipe, np.asarray(polynomial.coefficients)
    terms = np.arange(len(recipe.parent))[recipe.terms]
    parent, factor = recipe.parent, recipe.factor
    if polynomial.basis.ring:  # each site gets its own copy of the products
        sites = np.arange(n)
        parent, factor = parent[:, None] * n + sites, recipe.offsets[factor, None] + sites
        rows, columns = sites.repeat(len(terms)), (terms * n + sites[:, None]).ravel()
        values = np.tile(coefficients, n)
    else:
        rows, used = np.nonzero(coefficients.T)
        columns, values = terms[used], coefficients[used, rows]
    table = _table(rows, columns, values, (n, parent.size))
    return parent[1:].ravel().astype(np.uintp), (factor[1:] % n).ravel().astype(np.uintp), table


def tables_of(closure: Closure, dt: float) -> Tables:
    n, noise = closure.size, closure.noise
    nothing = Polynomial(Basis((), np.zeros(n), np.ones(n), ring=False), np.zeros((0, n)))
    polynomial = (closure.polynomial or nothing).pruned
    lower, upper = (
        np.broadcast_to(end, n) for end in (polynomial.basis.lower, polynomial.basis.upper)
    )
    parent, factor, coefficients = _polynomial_tables(polynomial, n)
    memory, noise_factor = noise.recursion(dt) if noise else (0.0, np.zeros((0, 0)))
    gain = np.eye(n, len(noise_factor)) if noise is None or noise.gain is None else noise.gain
    *places, slopes = noise.slopes if noise else np.zeros((4, 0))
    return Tables(
        constant=np.array(closure.constant),
        x_star=np.array(closure.x_star),
        matrix=_matrix_table(closure.matrix),
        scale=2.0 / (upper - lower).astype(float),
        intercept=(lower + upper) / (lower - upper).astype(float),
        limit=polynomial.basis.limit,
        parent=parent,
        factor=factor,
        coefficients=coefficients,
        memory=memory,
        noise_factor=_matrix_table(noise_factor),
        gain=_matrix_table(gain),
        slope_places=np.column_stack(places).astype(np.uintp),
        slopes=slopes,
    )


@_helper
def _add_product(out: Array, table: Table, vector: Array) -> None:
    starts, columns, values, dense = table
    for i in range(0, len(dense), 4):  # four sums at once share each load of the vector
        a = b = c = d = 0.0
        for j in range(dense.shape[1]):
            a, b = a + dense[i, j] * vector[j], b + dense[i + 1, j] * vector[j]
            c, d = c + dense[i + 2, j] * vector[j], d + dense[i + 3, j] * vector[j]
        out[i], out[i + 1], out[i + 2], out[i + 3] = (
            out[i] + a,
            out[i + 1] + b,
            out[i + 2] + c,
            out[i + 3] + d,
        )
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
    n = x.shape[1]
    held, stage, slope, change, u = np.empty(n), np.empty(n), np.empty(n), np.empty(n), np.empty(n)
    products, e, kick = (
        np.ones(t.coefficients.dense.shape[1]),
        np.empty(sources.shape[1]),
        np.empty(sources.shape[1]),
    )
    for member in range(len(x)):
        for step in range(len(normals)):
            for j in range(len(e)):
                e[j], kick[j] = t.memory * sources[member, j], normals[step, member, j]
            _add_product(e, t.noise_factor, kick)
            for j in range(len(e)):
                sources[member, j] = e[j]
            for i in range(n):
                held[i], stage[i], change[i] = t.constant[i], x[member, i], 0.0
            _add_product(held, t.gain, e)
            for weight, reach in (1 / 6, 0.5), (1 / 3, 0.5), (1 / 3, 1.0), (1 / 6, 0.0):
                rhs(stage, slope)
                _add_closure(slope, t, stage, e, u, products)
                for i in range(n):
                    change[i] += weight * dt * (slope[i] + held[i])
                    stage[i] = x[member, i] + reach * dt * (slope[i] + held[i])
            for i in range(n):
                x[member, i] += change[i]
                out[member, step, i] = x[member, i]


@cache
def kernel() -> Any:
    tables = numba.typeof(tables_of(Closure(np.zeros(1), np.zeros(1), np.zeros(1)), 1.0))
    matrix, block = types.float64[:, ::1], types.float64[:, :, :]
    compiled = cached_njit(_advance, (), **_OPTIONS)
    compiled.compile((types.FunctionType(RHS), tables, types.float64, matrix, matrix, block, block))
    compiled.disable_compile()  # so that an rhs is converted to its address
    return compiled

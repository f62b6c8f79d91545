"""A closure as flat arrays, for the compiled kernel of `run_reduced`."""

from typing import NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.closures.polynomial import Basis, Polynomial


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
    plan, coefficients = polynomial.basis.plan, np.asarray(polynomial.coefficients)
    terms = np.arange(len(plan.parent))[plan.terms]
    parent, factor = plan.parent, plan.factor
    if polynomial.basis.ring:  # each site gets its own copy of the products
        sites = np.arange(n)
        parent, factor = parent[:, None] * n + sites, plan.offsets[factor, None] + sites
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

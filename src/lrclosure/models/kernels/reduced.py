"""The kernel of every reduced model: the slow ring with a matrix, a polynomial and noise.

After the Runge-Kutta planes, the work buffer holds the noise, the closure's value, and the
polynomial's rows: u, and each distinct product of shifted copies of u. Terms that are translations
of one another share a row. Nothing about the closure is compiled in, so one kernel runs them all.
"""

from functools import cache
from typing import Any

import numpy as np

from lrclosure.exceptions import InputError
from lrclosure.method.polynomial import Term
from lrclosure.models.kernels.compilation import Kernel, compile_cached, inlined
from lrclosure.models.kernels.ring import HALO, coefficients, fill_halo, shift, slow_tendency
from lrclosure.models.kernels.runge_kutta import PLANES, integrate, update
from lrclosure.models.kernels.simd import maximum, minimum
from lrclosure.models.lorenz96 import Reduced

_BLOCK = 4  # sums kept in registers at once, which hides the latency of an addition


@inlined
def _add_product(total: Any, matrix: Any, x: Any, n: int) -> None:
    """total += matrix @ x, for a matrix whose rows are padded to whole blocks."""
    for i in range(0, len(matrix), _BLOCK):
        a, b, c, d = total[i], total[i + 1], total[i + 2], total[i + 3]
        for j in range(n):
            a, b = a + matrix[i, j] * x[j], b + matrix[i + 1, j] * x[j]
            c, d = c + matrix[i + 2, j] * x[j], d + matrix[i + 3, j] * x[j]
        total[i], total[i + 1], total[i + 2], total[i + 3] = a, b, c, d


@inlined
def _add_polynomial(total: Any, rows: Any, x: Any, n: int, polynomial: Any) -> None:
    scale, intercept, margin, products, starts, weights = polynomial
    for i in range(n):
        rows[i] = minimum(maximum(scale * x[i] + intercept, -1.0), 1.0)
    for i in range(1, margin + 1):
        rows[-i], rows[n - 1 + i] = rows[n - i], rows[i - 1]
    for k in range(len(products)):
        row, left, right = rows + products[k, 0], rows + products[k, 1], rows + products[k, 2]
        for i in range(products[k, 3]):
            row[i] = left[i] * right[i]
    for i in range(0, n, _BLOCK):
        a, b, c, d = total[i], total[i + 1], total[i + 2], total[i + 3]
        for k in range(len(weights)):
            term, weight = rows + (starts[k] + i), weights[k]
            a, b = a + weight * term[0], b + weight * term[1]
            c, d = c + weight * term[2], d + weight * term[3]
        total[i], total[i + 1], total[i + 2], total[i + 3] = a, b, c, d


@inlined
def _sweep(work: Any, n: int, constants: Any, stage: int, normals: Any) -> None:
    ring, dt, constant, matrix, memory, factor, first_row, polynomial = constants
    plane = n + 2 * HALO
    state, noise, closure = work + HALO, work + PLANES * plane, work + (PLANES + 1) * plane
    x = state + stage * plane
    if stage == 0:
        for i in range(n):
            noise[i] = memory * noise[i]
        _add_product(noise, factor, normals, n)
    for i in range(n):
        closure[i] = constant[i] + noise[i]
    _add_product(closure, matrix, x, n)
    if first_row:
        _add_polynomial(closure, work + first_row, x, n, polynomial)
    fill_halo(x, n)
    for i in range(n):
        update(state, i, slow_tendency(x, i, ring) + closure[i], stage, plane, dt)


@cache
def _compiled(n: int, dtype: str) -> Any:
    return compile_cached(lambda *arguments: integrate(_sweep, n, arguments), n, dtype)


def _padded(matrix: Any, dtype: str) -> Any:
    """A matrix of zeros has no rows, and so costs nothing."""
    rows = np.pad(matrix, [(0, -len(matrix) % _BLOCK), (0, 0)]) if matrix.any() else matrix[:0]
    return np.ascontiguousarray(rows, dtype)


def _polynomial_plan(model: Reduced, dtype: str) -> tuple[Any, int, int]:
    """The arguments of `_add_polynomial`, and the cells it uses before and after its origin."""
    scale, intercept = 1.0, 0.0
    weights: dict[Term, float] = {}
    n, polynomial = model.size, model.closure.polynomial
    if polynomial:
        basis = polynomial.basis
        if not basis.ring or np.ptp(basis.lower) or np.ptp(basis.upper):
            raise InputError(
                "The kernel runs only polynomials that are the same at every site. Fit with "
                "translation_invariant=True, or use run_reduced."
            )
        scale = 2 / float(basis.upper[0] - basis.lower[0])
        intercept = -1 - scale * float(basis.lower[0] + shift(model.slow))
        for term, weight in zip(basis.terms, polynomial.coefficients, strict=True):
            weights[tuple(sorted(term))] = weights.get(tuple(sorted(term)), 0) + weight
    weights.pop((), None)
    margin = max((abs(offset) for term in weights for offset in term), default=0)
    stride = n + 2 * margin + _BLOCK
    origins: dict[Term, int] = {(0,): 0}
    products = []

    def origin(shape: Term) -> int:
        """Row `shape` holds, at i, the product of u[i + offset] over its offsets, 0 first."""
        if shape not in origins:
            parent = origin(shape[:-1])
            origins[shape] = len(origins) * stride
            first = np.array([origins[shape], parent, shape[-1]]) - margin
            products.append([*first, n + 2 * margin - shape[-1]])
        return origins[shape]

    starts = [origin(tuple(offset - term[0] for offset in term)) + term[0] for term in weights]
    tables = np.array(products, np.intp).reshape(-1, 4), np.array(starts, np.intp)
    arguments = scale, intercept, margin, *tables, np.array(list(weights.values()), dtype)
    return arguments, margin, len(origins) * stride


def reduced_kernel(model: Reduced, dt: float, dtype: str) -> Kernel:
    n, closure = model.size, model.closure
    plane = n + 2 * HALO
    constant = closure.constant - closure.matrix @ (closure.x_star + shift(model.slow))
    memory, factor = closure.noise.recursion(dt) if closure.noise else (0.0, np.zeros((n, n)))
    polynomial, before, after = _polynomial_plan(model, dtype)
    first_row = (PLANES + 2) * plane + before
    if part := closure.polynomial:
        constant = constant + part.coefficients[[not term for term in part.basis.terms]].sum()
    constants = (
        coefficients(model.slow),
        dt,
        constant.astype(dtype),
        _padded(closure.matrix, dtype),
        memory,
        _padded(factor, dtype),
        first_row if closure.polynomial else 0,
        polynomial,
    )
    normals = n if closure.noise else 0
    rows, shifts = HALO + np.arange(n), np.full(n, shift(model.slow))
    return Kernel(_compiled(n, dtype), constants, rows, shifts, first_row + after, normals)

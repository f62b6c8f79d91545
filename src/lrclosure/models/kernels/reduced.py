"""The kernel of every reduced model: the slow ring with a matrix, a polynomial and noise.

After the Runge-Kutta planes, the work buffer holds the noise, the closure's value, and the
polynomial's variable u between its halo cells.
"""

from functools import cache
from typing import Any

import numpy as np

from lrclosure.exceptions import InputError
from lrclosure.models.kernels.compilation import Kernel, compile_cached, inlined
from lrclosure.models.kernels.ring import HALO, coefficients, fill_halo, shift, slow_tendency
from lrclosure.models.kernels.runge_kutta import PLANES, integrate, update
from lrclosure.models.kernels.simd import Terms, horner, maximum, minimum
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
def _add_polynomial(total: Any, cells: Any, x: Any, n: int, polynomial: Any) -> None:
    terms, weights, scale, intercept, margin = polynomial
    if len(weights):
        u = cells + margin
        for i in range(n):
            u[i] = minimum(maximum(scale * x[i] + intercept, -1.0), 1.0)
        for i in range(1, margin + 1):
            u[-i], u[n - 1 + i] = u[n - i], u[i - 1]
        for i in range(n):
            total[i] = total[i] + horner(terms, weights, u + i)


@inlined
def _sweep(work: Any, n: int, constants: Any, stage: int, normals: Any) -> None:
    ring, dt, constant, matrix, memory, factor, polynomial = constants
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
    _add_polynomial(closure, closure + plane, x, n, polynomial)
    fill_halo(x, n)
    for i in range(n):
        update(state, i, slow_tendency(x, i, ring) + closure[i], stage, plane, dt)


@cache
def _compiled(n: int, terms: Terms, dtype: str) -> Any:
    return compile_cached(lambda *arguments: integrate(_sweep, n, arguments), n, terms, dtype)


def _padded(matrix: Any, dtype: str) -> Any:
    """A matrix of zeros has no rows, and so costs nothing."""
    rows = np.pad(matrix, [(0, -len(matrix) % _BLOCK), (0, 0)]) if matrix.any() else matrix[:0]
    return np.ascontiguousarray(rows, dtype)


def _polynomial_arguments(model: Reduced, dtype: str) -> tuple[Terms, Any, float, float, int]:
    polynomial = model.closure.polynomial
    if polynomial is None:
        return Terms(()), np.zeros(0, dtype), 1.0, 0.0, 0
    basis = polynomial.basis
    if not basis.ring or np.ptp(basis.lower) or np.ptp(basis.upper):
        raise InputError(
            "The kernel runs only polynomials that are the same at every site. Fit with "
            "translation_invariant=True, or use run_reduced."
        )
    scale = 2 / float(basis.upper[0] - basis.lower[0])
    intercept = -1 - scale * float(basis.lower[0] + shift(model.slow))
    margin = max((abs(offset) for term in basis.terms for offset in term), default=0)
    return Terms(basis.terms), polynomial.coefficients.astype(dtype), scale, intercept, margin


def reduced_kernel(model: Reduced, dt: float, dtype: str) -> Kernel:
    n, closure = model.size, model.closure
    if closure.noise and closure.noise.depends_on_x:
        raise InputError("The kernel runs no noise that depends on x; use run_reduced.")
    plane = n + 2 * HALO
    constant = closure.constant - closure.matrix @ (closure.x_star + shift(model.slow))
    memory, factor = closure.noise.recursion(dt) if closure.noise else (0.0, np.zeros((n, n)))
    terms, weights, scale, intercept, margin = _polynomial_arguments(model, dtype)
    constants = (
        coefficients(model.slow),
        dt,
        constant.astype(dtype),
        _padded(closure.matrix, dtype),
        memory,
        _padded(factor, dtype),
        (terms, weights, scale, intercept, margin),
    )
    normals = n if closure.noise else 0
    rows, shifts = HALO + np.arange(n), np.full(n, shift(model.slow))
    work_rows = (PLANES + 2) * plane + n + 2 * margin
    return Kernel(_compiled(n, terms, dtype), constants, rows, shifts, work_rows, normals)

"""The kernel of every reduced model: the slow ring, which calls routines traced for its closure.

numba compiles it once for all sizes and closures. The routines' work area follows the Runge-Kutta
planes, and begins with the closure's value.
"""

from __future__ import annotations

from collections import defaultdict
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from lrclosure.exceptions import InputError
from lrclosure.models.kernels import matrices
from lrclosure.models.kernels.closure_routines import Parts, routines_for
from lrclosure.models.kernels.compilation import Kernel, compile_cached, inlined
from lrclosure.models.kernels.horner import RingPolynomial
from lrclosure.models.kernels.ring import HALO, coefficients, fill_halo, shift, slow_tendency
from lrclosure.models.kernels.runge_kutta import PLANES, driven, integrate, update
from lrclosure.models.kernels.tracing import call
from lrclosure.models.lorenz96 import Reduced

if TYPE_CHECKING:
    from lrclosure.closures.noise import Noise
    from lrclosure.closures.polynomial import Polynomial


@inlined
def _sweep(work: Any, _: Any, constants: Any, stage: int, drive: Any, step: int) -> None:
    n, ring, dt, draw_noise, evaluate, numbers = constants
    plane = n + 2 * HALO
    state, closure = work + HALO, work + PLANES * plane
    x = state + stage * plane
    fill_halo(x, n)
    if stage == 0:
        call(draw_noise, closure, x, numbers)
    call(evaluate, closure, x, numbers)
    for i in range(n):
        slope = slow_tendency(x, i, ring) + closure[i]
        update(state, i, driven(slope, drive, step, stage, i), stage, plane, dt)


@cache
def _compiled(dtype: str) -> Any:
    return compile_cached(lambda *arguments: integrate(_sweep, 0, arguments), dtype)


def _ring_polynomial(model: Reduced, polynomial: Polynomial | None) -> RingPolynomial | None:
    if polynomial is None:
        return None
    basis, n = polynomial.basis, model.size
    if not basis.ring:
        raise InputError(
            "simulate runs only polynomials that are the same at every site. Fit with "
            "translation_invariant=True, or use run_reduced(model.slow.tendency, closure, ...)."
        )
    weights: dict[tuple[int, ...], float] = defaultdict(float)
    for term, weight in zip(basis.terms, polynomial.coefficients, strict=True):
        if weight:
            weights[tuple(sorted(matrices.nearest_offset(int(k), n) for k in term))] += weight
    scale = np.broadcast_to(2 / (basis.upper - basis.lower), n)
    intercept = -1 - scale * (basis.lower + shift(model.slow))
    bounds = [] if polynomial.bounds is None else polynomial.bounds[:, 0].tolist()
    numbers = np.append(np.column_stack([scale, intercept]), [*weights.values(), *bounds])
    return (
        RingPolynomial(n, tuple(weights), basis.limit, bool(bounds), numbers) if weights else None
    )


def _noise_recursion(noise: Noise | None, dt: float) -> tuple[float, matrices.Matrix | None]:
    if noise is None:
        return 0.0, None
    if noise.gain is not None:
        raise InputError(
            "simulate runs no noise that depends on x through gain_slopes. Use "
            "run_reduced(model.slow.tendency, closure, ...)."
        )
    memory, scale = noise.memory_and_scale(dt)
    diagonals = matrices.diagonals_of(noise.covariance)
    if diagonals.shape[1] == 1:
        factor = scale * matrices.circulant_root(diagonals[:, 0])[:, None]
    else:
        factor = matrices.diagonals_of(noise.recursion(dt)[1])
    return memory, matrices.cheapest_form(factor)


def reduced_kernel(model: Reduced, dt: float, dtype: str) -> Kernel:
    n, closure = model.size, model.closure
    # What is the same at every site joins the ring's own damping and forcing, and costs nothing.
    damping, forcing = coefficients(model.slow)
    constant = closure.constant - closure.matrix @ (closure.x_star + shift(model.slow))
    if matrices.is_uniform(constant):
        forcing, constant = forcing + constant.mean(), np.zeros(n)
    diagonals = matrices.diagonals_of(closure.matrix)
    if matrices.is_uniform(diagonals[0]):
        damping, diagonals[0] = damping - diagonals[0].mean(), 0
    memory, noise_factor = _noise_recursion(closure.noise, dt)
    parts = Parts(
        size=n,
        dtype=dtype,
        matrix=matrices.cheapest_form(diagonals),
        polynomial=_ring_polynomial(model, closure.polynomial),
        noise_factor=noise_factor,
        log_size=_ring_polynomial(
            model, closure.noise.log_size if closure.noise and noise_factor else None
        ),
        has_memory=memory > 0,
        has_constant=bool(constant.any()),
        memory=memory,
        constant=constant,
    )
    draw_noise, evaluate = routines = routines_for(parts)
    ring = float(damping), float(forcing)
    planes, random = PLANES * (n + 2 * HALO), parts.rows["random_state"]
    return Kernel(
        run=_compiled(dtype),
        constants=(int(n), ring, dt, draw_noise.address, evaluate.address, parts.numbers),
        state_rows=HALO + np.arange(n),
        shifts=np.full(n, shift(model.slow)),
        work_rows=planes + max(rows.stop for rows in parts.rows.values()),
        random_rows=slice(planes + random.start, planes + random.stop) if noise_factor else None,
        routines=routines,
    )

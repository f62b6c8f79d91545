"""Kernels of the full model, the fast-limiting system and its tangent model.

A plane holds the rings x, y and, for the tangent model, v, each between its halo cells.
"""

from functools import cache
from typing import Any

import numpy as np

from lrclosure.models.kernels.compilation import Kernel, compile_cached, inlined
from lrclosure.models.kernels.ring import HALO, coefficients, fill_halo, shift, slow_tendency
from lrclosure.models.kernels.runge_kutta import PLANES, driven, integrate, update
from lrclosure.models.lorenz96 import FastLimiting, Tangent, TwoScale


@inlined
def _sweep(work: Any, sizes: Any, constants: Any, stage: int, drive: Any, step: int) -> None:
    n, J, plane, frozen = sizes
    slow, (damping, forcing), lambda_x, lambda_y, slow_dt, fast_dt = constants
    x_state = work + HALO
    y_state = x_state + (n + 2 * HALO)
    x = x_state if frozen else x_state + stage * plane
    y = y_state + stage * plane
    fill_halo(x, n)
    fill_halo(y, n * J)
    # The neighbours slide along in registers, so each y is loaded once.
    behind, here, ahead = y[-1], y[0], y[1]
    for i in range(n):
        local_forcing = forcing + lambda_x * x[i]
        total = here
        for j in range(J):
            if j:
                total = total + here
            far_ahead = y[i * J + j + 2]
            dy = ahead * (behind - far_ahead) + (local_forcing - damping * here)
            update(y_state, i * J + j, dy, stage, plane, fast_dt)
            behind, here, ahead = here, ahead, far_ahead
        if not frozen:
            dx = slow_tendency(x, i, slow) - lambda_y / J * total
            update(x_state, i, driven(dx, drive, step, stage, i), stage, plane, slow_dt)


@inlined
def _tangent_sweep(
    work: Any, sizes: Any, constants: Any, stage: int, drive: Any, step: int
) -> None:
    _sweep(work, sizes, constants, stage, drive, step)
    n, J, plane, _ = sizes
    (damping, _), dt = constants[1], constants[5]
    z = work + (stage * plane + n + 3 * HALO)
    v_state = work + (n + n * J + 5 * HALO)
    v = v_state + stage * plane
    fill_halo(v, n * J)
    for k in range(n * J):
        advection = v[k + 1] * (z[k - 1] - z[k + 2]) + z[k + 1] * (v[k - 1] - v[k + 2])
        update(v_state, k, advection - damping * v[k], stage, plane, dt)


@cache
def _compiled(sizes: tuple[int, int, int, bool], tangent: bool, dtype: str) -> Any:
    def run(*arguments: Any) -> None:
        integrate(_sweep, sizes, arguments)

    def run_tangent(*arguments: Any) -> None:
        integrate(_tangent_sweep, sizes, arguments)

    return compile_cached(run_tangent if tangent else run, sizes, tangent, dtype)


def two_scale_kernel(model: TwoScale | FastLimiting | Tangent, dt: float, dtype: str) -> Kernel:
    full = model if isinstance(model, TwoScale) else model.full
    frozen, tangent = model is not full, isinstance(model, Tangent)
    rings = [full.slow.sites] + [full.fast.sites] * (1 + tangent)
    rows = np.arange(model.size) + np.repeat(HALO + 2 * HALO * np.arange(len(rings)), rings)
    shifts = np.repeat([shift(full.slow), shift(full.fast), 0.0][: len(rings)], rings)
    plane = model.size + 2 * HALO * len(rings)
    constants = (
        coefficients(full.slow, full.lambda_y * shift(full.fast)),  # coupling is to the unshifted
        coefficients(full.fast, -full.lambda_x * shift(full.slow)),
        float(full.lambda_x),
        float(full.lambda_y),
        dt,
        dt if frozen else dt / full.epsilon,
    )
    sizes = (full.slow.sites, full.fast_per_slow, plane, frozen)
    return Kernel(_compiled(sizes, tangent, dtype), constants, rows, shifts, PLANES * plane)

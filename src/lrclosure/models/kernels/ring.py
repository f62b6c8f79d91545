"""One Lorenz 96 ring: its tendency, its halo cells, and the kernel of the uncoupled model."""

from functools import cache
from typing import Any

import numpy as np

from lrclosure.models.kernels.compilation import Kernel, compile_cached, inlined
from lrclosure.models.kernels.runge_kutta import PLANES, integrate, update
from lrclosure.models.lorenz96 import Lorenz96

HALO = 2  # cells at each end of a ring that repeat the other end, in place of a modulo


def coefficients(ring: Lorenz96) -> tuple[float, float, float]:
    """Wind, damping and forcing of dx_i = (x_i-1 + wind)(x_i+1 - x_i-2) - damping x_i + forcing."""
    return ring.mean / ring.std, 1 / ring.std, (ring.forcing - ring.mean) / ring.std**2


@inlined
def fill_halo(x: Any, n: int) -> None:
    x[-2], x[-1], x[n], x[n + 1] = x[n - 2], x[n - 1], x[0], x[1]


@inlined
def slow_tendency(x: Any, i: int, ring: Any) -> Any:
    wind, damping, forcing = ring
    return (x[i - 1] + wind) * (x[i + 1] - x[i - 2]) + (forcing - damping * x[i])


@inlined
def _sweep(work: Any, n: int, constants: Any, stage: int, _: Any) -> None:
    ring, dt = constants
    plane = n + 2 * HALO
    state = work + HALO
    x = state + stage * plane
    fill_halo(x, n)
    for i in range(n):
        update(state, i, slow_tendency(x, i, ring), stage, plane, dt)


@cache
def _compiled(n: int, dtype: str) -> Any:
    return compile_cached(lambda *arguments: integrate(_sweep, n, arguments), n, dtype)


def uncoupled_kernel(model: Lorenz96, dt: float, dtype: str) -> Kernel:
    n = model.sites
    constants = (coefficients(model), dt)
    return Kernel(_compiled(n, dtype), constants, HALO + np.arange(n), PLANES * (n + 2 * HALO))

"""One Lorenz 96 ring: its tendency, its halo cells, and the kernel of the uncoupled model.

The kernels hold each variable plus its ring's `shift`. That turns the rescaled equations back into
the plain form dx_i = x_i-1 (x_i+1 - x_i-2) - damping x_i + forcing, which is a tenth faster.
"""

from functools import cache
from typing import Any

import numpy as np

from lrclosure.models.kernels.compilation import Kernel, compile_cached, inlined
from lrclosure.models.kernels.runge_kutta import PLANES, driven, integrate, update
from lrclosure.models.lorenz96 import Lorenz96

HALO = 2  # cells at each end of a ring that repeat the other end, in place of a modulo


def shift(ring: Lorenz96) -> float:
    return ring.mean / ring.std


def coefficients(ring: Lorenz96, extra_forcing: float = 0.0) -> tuple[float, float]:
    """The damping and the forcing of the shifted variables."""
    return 1 / ring.std, ring.forcing / ring.std**2 + extra_forcing


@inlined
def fill_halo(x: Any, n: int) -> None:
    x[-2], x[-1], x[n], x[n + 1] = x[n - 2], x[n - 1], x[0], x[1]


@inlined
def slow_tendency(x: Any, i: int, ring: Any) -> Any:
    damping, forcing = ring
    return x[i - 1] * (x[i + 1] - x[i - 2]) + (forcing - damping * x[i])


@inlined
def _sweep(work: Any, n: int, constants: Any, stage: int, drive: Any, step: int) -> None:
    ring, dt = constants
    plane = n + 2 * HALO
    state = work + HALO
    x = state + stage * plane
    fill_halo(x, n)
    for i in range(n):
        update(state, i, driven(slow_tendency(x, i, ring), drive, step, stage, i), stage, plane, dt)


@cache
def _compiled(n: int, dtype: str) -> Any:
    return compile_cached(lambda *arguments: integrate(_sweep, n, arguments), n, dtype)


def uncoupled_kernel(model: Lorenz96, dt: float, dtype: str) -> Kernel:
    n = model.sites
    constants = (coefficients(model), dt)
    rows, shifts = HALO + np.arange(n), np.full(n, shift(model))
    return Kernel(_compiled(n, dtype), constants, rows, shifts, PLANES * (n + 2 * HALO))

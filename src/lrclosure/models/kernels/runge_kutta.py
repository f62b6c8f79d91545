"""The classical fourth-order Runge-Kutta method, fused with the right-hand side.

The work buffer starts with four planes of equal length: the state u, and the stage values

    u1 = u + h/2 f(u),    u2 = u + h/2 f(u1),    u3 = u + h f(u2).

The step is u + (u1 + 2 u2 + u3 - 4 u) / 3 + h/6 f(u3), which needs no running sum of slopes, so
each stage stores each variable once.
"""

from typing import Any

from lrclosure.models.kernels.compilation import inlined
from lrclosure.numerics.simd import vectors

PLANES = 4


@inlined
def update(u: Any, i: int, slope: Any, stage: int, plane: int, h: float) -> None:
    """Take the slope of variable `i` at this stage into the next stage, or into the new state."""
    if stage < 2:
        u[(stage + 1) * plane + i] = u[i] + h / 2 * slope
    elif stage == 2:
        u[3 * plane + i] = u[i] + h * slope
    else:
        change = u[plane + i] + u[3 * plane + i] + 2 * u[2 * plane + i] - 4 * u[i]
        u[i] = u[i] + 1 / 3 * change + h / 6 * slope


@inlined
def driven(slope: Any, drive: Any, step: int, stage: int, i: int) -> Any:
    """`drive` is over (half step, slow variable). Kernels without one are compiled apart."""
    if drive is None:
        return slope
    return slope + drive[2 * step + (stage + 1) // 2, i]


@inlined
def integrate(sweep: Any, sizes: Any, arguments: Any) -> None:
    """Fill (member, sample, variable) `out` from the recorded rows, every `steps` steps.

    `sweep(work, sizes, constants, stage, drive, step)` calls `update` for every variable.
    """
    buffer, constants, recorded, shifts, out, steps, drive = arguments
    work = vectors(buffer)
    for sample in range(out.shape[1]):
        for step in range(sample * steps, (sample + 1) * steps):
            # Written out, so that each call is compiled for its own stage.
            sweep(work, sizes, constants, 0, drive, step)
            sweep(work, sizes, constants, 1, drive, step)
            sweep(work, sizes, constants, 2, drive, step)
            sweep(work, sizes, constants, 3, drive, step)
        for member in range(out.shape[0]):
            for k in range(recorded.size):
                out[member, sample, k] = buffer[recorded[k], member] - shifts[k]

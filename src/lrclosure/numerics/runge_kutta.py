"""The classical fourth-order Runge-Kutta method. Only the Lorenz 96 kernels have their own."""

from typing import Any

from lrclosure.arrays import Array
from lrclosure.numerics.arithmetic import add_scaled

STAGES = 4
STAGE_TIMES = 0.0, 0.5, 0.5, 1.0  # as shares of the step


def take_stage(stage: int, u: Array, slope: Any, dt: float, at: Array, total: Array) -> None:
    """Use the `slope` that was found at the state `at`, and move `at` on to the next stage.

    Before the first stage, `at` must equal `u`. After the last, both hold the new state.
    """
    if stage == 0:
        add_scaled(total, u, dt / 6, slope)
        add_scaled(at, u, dt / 2, slope)
    elif stage < 3:
        add_scaled(total, total, dt / 3, slope)
        add_scaled(at, u, dt / 2 if stage == 1 else dt, slope)
    else:
        add_scaled(u, total, dt / 6, slope)
        add_scaled(at, total, dt / 6, slope)

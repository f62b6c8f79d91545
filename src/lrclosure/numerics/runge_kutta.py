"""The classical fourth-order Runge-Kutta method. Only the Lorenz 96 kernels have their own."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.numerics.arithmetic import add_scaled

STAGES = 4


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


def runge_kutta(rhs: Callable[[Array, Any], Any], u: Array, held: Any, dt: float) -> Array:
    """The state one step on, for du/dt = rhs(u, held)."""
    u, at, total = np.array(u, float), np.array(u, float), np.empty(u.shape)
    for stage in range(STAGES):
        take_stage(stage, u, rhs(at, held), dt, at, total)
    return u

"""Step an ensemble of a fast system whose routine numba has compiled."""

from typing import Any

import numba
import numpy as np

from lrclosure.arrays import Array


@numba.njit
def by_advance(advance: Any, z: Array, x: Array, dt: float, steps: int) -> Array:
    series = np.empty((len(z), steps, z.shape[1]))
    for member in range(len(z)):
        state, held = z[member].copy(), x[member].copy()
        for step in range(steps):
            _copy(advance(state, held, dt), state)
            _copy(state, series[member, step])
    return series


@numba.njit
def by_rhs(rhs: Any, z: Array, x: Array, dt: float, steps: int) -> Array:
    """The steps of `stepping.runge_kutta`, in loops that allocate nothing."""
    series = np.empty((len(z), steps, z.shape[1]))
    for member in range(len(z)):
        state, held = z[member].copy(), x[member].copy()
        stage, total = state.copy(), state.copy()
        for step in range(steps):
            for weight, reach in (1 / 6, 0.5), (1 / 3, 0.5), (1 / 3, 1.0), (1 / 6, 0.0):
                slope = rhs(stage, held)
                for k in range(len(state)):
                    total[k] += dt * weight * slope[k]
                    stage[k] = state[k] + dt * reach * slope[k]
            for k in range(len(state)):
                state[k] = stage[k] = series[member, step, k] = total[k]
    return series


@numba.njit
def _copy(source: Any, target: Array) -> None:
    for k in range(len(target)):  # compiles far sooner than a slice assignment
        target[k] = source[k]

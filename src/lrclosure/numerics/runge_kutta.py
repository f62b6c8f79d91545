"""Step equations that a user gives as Python functions."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import BlowUpError


def runge_kutta(rhs: Callable[[Array, Any], Any], u: Array, held: Any, dt: float) -> Array:
    """One classical fourth-order step of du/dt = rhs(u, held)."""
    k1 = np.array(rhs(u, held))  # copies, since a routine may reuse its output buffer
    k2 = np.array(rhs(u + dt / 2 * k1, held))
    k3 = np.array(rhs(u + dt / 2 * k2, held))
    return u + dt / 6 * (k1 + 2 * (k2 + k3) + np.asarray(rhs(u + dt * k3, held)))


def collect(states: Iterator[Array], samples: int, interval: float, model: str) -> Array:
    kept: list[Array] = []
    with np.errstate(over="ignore", invalid="ignore"):
        for state in islice(states, samples):
            if not np.isfinite(state).all():
                time = (len(kept) + 1) * interval
                raise BlowUpError(f"The {model} blew up by time {time:g}. Use a smaller dt.")
            kept.append(state)
    return np.array(kept)

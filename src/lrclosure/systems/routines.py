"""A user's fast system and coupling, once trials have shown how to call them for many members."""

from functools import lru_cache
from typing import Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import InputError
from lrclosure.systems.coupling import Coupling
from lrclosure.systems.fast_system import FastSystem

LARGEST = 1e100  # a state beyond this has blown up
_SERIES_VALUES = 2**20  # held at once
_REPEATS = 48  # of one step, to see whether the routine remembers the one before


class Routines:
    """`x0` is a slow state near which the routines can be tried."""

    def __init__(self, fast: FastSystem, coupling: Any, x0: Array) -> None:
        self.x0, self.z0 = x0, np.array(fast.z0, dtype=float)
        x, z = trial_states(x0), trial_states(self.z0)
        self.coupling, self.stepper = Coupling(coupling, x, z), fast.for_ensembles(z, x)
        self.noisy = self.stepper.noisy

    def hold(self, z: Array, x: Array, steps: int, stations: Any = ()) -> tuple[Array, Array]:
        """Step each row of `z` with that of `x` frozen: the later z, and the mean coupling term.

        Beside that term stand the means that it would have at each slow state of `stations`.
        """
        total: Any = 0.0
        length = max(1, _SERIES_VALUES // z.size)
        for done in range(0, steps, length):
            count = min(length, steps - done)
            series = np.concatenate([z[:, None], self.stepper.run(z, x, count)], axis=1)
            z, shares = series[:, -1], _trapezoid(count, steps)
            means = self.coupling.mean(x, series, shares)
            if len(stations):
                elsewhere = (np.tile(station, (len(x), 1)) for station in stations)
                means = np.hstack(
                    [means, *(self.coupling.mean(at, series, shares) for at in elsewhere)]
                )
            total = total + means
        return z, total

    def examine_noise(self, steps: int) -> None:
        """Find out whether the fast system is random, and refuse one that keeps its own state."""
        z, x = self.z0[None], self.x0[None]
        if not self.noisy:  # rare jumps do not show in one step
            with np.errstate(all="ignore"):
                twins = self.stepper.run_in_python(z[[0, 0]], x[[0, 0]], steps)
            self.noisy = not np.array_equal(twins[0], twins[1], equal_nan=True)
            return
        # Steps from one and the same state must be independent draws.
        ends = np.array([self.stepper.run_in_python(z, x, 1)[0, 0] for _ in range(_REPEATS)])
        # For independent draws the two sides differ by a factor of five, give or take a sixth.
        if (np.mean(np.diff(ends, axis=0) ** 2, axis=0) < 0.4 * (ends - ends[0]).var(axis=0)).any():
            raise InputError(
                "The fast system keeps its own state: called again with the same z, it goes on "
                "from its last call. Many copies of z are stepped in turn, so put every fast "
                "variable in z, and start each step from the z that is given."
            )


def trial_states(state: Array) -> Array:
    """A few states close to this one, on which to try a routine."""
    return state + 1e-6 * (np.abs(state) + 1e-6) * np.random.default_rng(0).random((4, len(state)))


def is_bounded(states: Array) -> Array:
    """For each row, whether it has not blown up."""
    return np.asarray((np.abs(states) < LARGEST).all(axis=-1))


@lru_cache(maxsize=32)
def _trapezoid(count: int, steps: int) -> Array:
    return np.r_[0.5, np.ones(count - 1), 0.5] / steps

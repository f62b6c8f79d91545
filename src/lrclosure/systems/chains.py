"""Copies of the fast system that run side by side, each at its own slow state."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import InputError
from lrclosure.systems.affine import AffineCoupling
from lrclosure.systems.coupling import Coupling
from lrclosure.systems.fast_system import FastSystem

LARGEST = 1e100  # a state beyond this has blown up
_SERIES_VALUES = 2**20  # held at once
_REPEATS = 48  # of one step, to see whether the routine remembers the one before


class Chains:
    """A chain is one copy of z. It carries over from one call of `hold` to the next.

    There is one chain at first. `on_steps` hears of every step that is taken.
    """

    def __init__(
        self,
        fast: FastSystem,
        coupling: Any,
        x0: Array,
        random: np.random.Generator,
        on_steps: Callable[[int], Any] = lambda steps: None,
    ) -> None:
        self.dt, self._random, self._on_steps = fast.dt, random, on_steps
        self.z = np.array([fast.z0], dtype=float)
        self.safe_z = self.z[0].copy()  # from which a chain that has blown up can go on
        x, z = trial_states(x0), trial_states(self.z[0])
        self.coupling = Coupling(coupling, x, z)
        self.stepper = fast.for_ensembles(z, x)
        self.steps_taken, self.noisy = self.stepper.steps_tried, self.stepper.noisy
        self.affine: AffineCoupling | None = None  # if it is set, `hold` also gives its parts

    def resize(self, count: int, x: Array) -> None:
        """New chains are copies. Without noise, each is nudged so that it goes its own way."""
        if count <= len(self.z):
            self.z = self.z[:count]
            return
        own, other = self.z[self._random.integers(len(self.z), size=(2, count - len(self.z)))]
        if not self.noisy:
            # Nudges are measured in the system's own moves, so they suit any unit of z.
            moved = self._run(other, np.broadcast_to(x, (len(other), len(x))), 1)[:, 0]
            apart = np.where(moved != own, moved - own, 1e-6 * own + 1e-12)
            own = own + self._random.uniform(0.02, 0.1, (len(own), 1)) * apart
        self.z = np.vstack([self.z, own])

    def hold(self, x: Array, steps: int) -> Array:
        """Step each chain with its row of `x` frozen, and give the mean coupling term of each."""
        total: Any = 0.0
        length = max(1, _SERIES_VALUES // self.z.size)
        for done in range(0, steps, length):
            count = min(length, steps - done)
            series = np.concatenate([self.z[:, None], self._run(self.z, x, count)], axis=1)
            self.z, shares = series[:, -1].copy(), _trapezoid(count, steps)
            means = self.coupling.mean(x, series, shares)
            if self.affine:
                parts = self.affine.parts(series.reshape(-1, series.shape[2]))
                means = np.hstack([means, shares @ parts.reshape(*series.shape[:2], -1)])
            total = total + means
        return total

    def _run(self, z: Array, x: Array, steps: int) -> Array:
        self.steps_taken += steps * len(z)
        self._on_steps(steps * len(z))
        return self.stepper.run(z, x, steps)

    def examine_noise(self, x: Array, steps: int) -> None:
        """Find out whether the fast system is random, and refuse one that keeps its own state."""
        if not self.noisy:  # rare jumps do not show in one step
            with np.errstate(all="ignore"):
                twins = self._run(self.z[[0, 0]], np.array([x, x]), steps)
            self.noisy = not np.array_equal(twins[0], twins[1], equal_nan=True)
            return
        # Steps from one and the same state must be independent draws.
        ends = np.array([self._run(self.z[:1], x[None], 1)[0, 0] for _ in range(_REPEATS)])
        # For independent draws the two sides differ by a factor of five, give or take a sixth.
        if (np.mean(np.diff(ends, axis=0) ** 2, axis=0) < 0.4 * (ends - ends[0]).var(axis=0)).any():
            raise InputError(
                "The fast system keeps its own state: called again with the same z, it goes on "
                "from its last call. A fit steps many copies of z in turn, so put every fast "
                "variable in z, and start each step from the z that is given."
            )


def trial_states(state: Array) -> Array:
    """A few states close to this one, on which to try a routine."""
    return state + 1e-6 * (np.abs(state) + 1e-6) * np.random.default_rng(0).random((4, len(state)))


@lru_cache(maxsize=32)
def _trapezoid(count: int, steps: int) -> Array:
    return np.r_[0.5, np.ones(count - 1), 0.5] / steps

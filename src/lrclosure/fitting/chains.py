"""Copies of the fast system that run side by side, each with its own frozen slow state."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import BlowUpError, InputError
from lrclosure.systems.coupling import CouplingTerm, Tangents
from lrclosure.systems.fast_system import FastSystem

_SERIES_VALUES = 2**20  # held at once
_BLOCKS = 256


class Chains:
    """One chain for each row of `x`. Its fast variables carry over from one hold to the next.

    `on_steps` hears of every step that is taken.
    """

    def __init__(
        self,
        fast: FastSystem,
        coupling: Any,
        x: Array,
        random: np.random.Generator,
        on_steps: Callable[[int], Any] = lambda steps: None,
    ) -> None:
        self.dt, self.count, self.on_steps = fast.dt, len(x), on_steps
        z0 = np.asarray(fast.z0, dtype=float)
        nudged = z0 + 1e-3 * (np.abs(z0) + 1e-3) * random.random((len(x), len(z0)))
        self.coupling = CouplingTerm(coupling, x, nudged)
        self._run, noisy, tried = fast.for_ensembles(nudged, x)
        # Without noise, chains that start alike could stay alike.
        self.z = np.tile(z0, (len(x), 1)) if noisy else nudged
        self.steps_taken = tried

    def hold(self, x: Array, steps: int, tangents: Tangents | None = None) -> Array:
        """The mean coupling term over (chain, slow variable), then the means of its `tangents`."""
        total: Any = 0.0
        length = max(1, _SERIES_VALUES // self.z.size)
        for done in range(0, steps, length):
            count = min(length, steps - done)
            with np.errstate(over="ignore", invalid="ignore"):
                series = np.concatenate([self.z[:, None], self._run(self.z, x, count)], axis=1)
            self.z = series[:, -1].copy()
            self._refuse_blow_up(x)
            shares = np.r_[0.5, np.ones(count - 1), 0.5] / steps  # the trapezoidal rule
            sums = self.coupling.total(x, series, shares)
            if tangents and tangents.groups:
                sums = np.hstack([sums, self.coupling.parts(tangents, series, shares)])
            total = total + sums
            self.steps_taken += count * self.count
            self.on_steps(count * self.count)
        if not np.isfinite(total).all():
            raise InputError("coupling(x, z) returned NaN or infinity; it must be finite.")
        return total

    def memory(self, x: Array, steps: int, ring: bool) -> float:
        """The steps in which the coupling term forgets its past, from `steps` with `x` frozen.

        It is twice the integral of the squared autocorrelation: the e-folding time of a plain
        decay, and not fooled by an oscillation. A relaxation without noise shows in it too.
        """
        block = -(-steps // _BLOCKS)
        means = np.stack([self.hold(x, block) for _ in range(steps // block)])
        rounding = 1e-20 * (means**2).mean(axis=(0, 1))
        means -= means.mean(axis=0)
        power = np.abs(np.fft.rfft(means, 2 * len(means), axis=0)) ** 2
        covariance = np.fft.irfft(power.mean(axis=1), axis=0)[: len(means) // 4 + 1] / len(means)
        covariance = covariance[:, covariance[0] > rounding]
        if not covariance.size:
            return block
        if ring:
            covariance = covariance.mean(axis=1, keepdims=True)
        squared = (covariance / covariance[0]) ** 2
        return block * float((2 * squared.sum(axis=0) - 1).max())

    def _refuse_blow_up(self, x: Array) -> None:
        if not (finite := (np.abs(self.z) < 1e100).all(axis=1)).all():
            state = np.array2string(x[np.argmin(finite)], precision=3, threshold=8)
            raise BlowUpError(
                f"The fast system blew up with x frozen at {state}, with a step of {self.dt:g}. "
                "Use a smaller step for the fast system."
            )

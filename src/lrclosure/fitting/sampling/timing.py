"""The memory of the fast system, and the lengths within a burst that follow from it."""

from typing import NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.fitting import tuning
from lrclosure.fitting.terms import Terms
from lrclosure.steps import steps_to_cover


class Timing(NamedTuple):
    """In steps of the fast system."""

    memory: float
    hold: int  # the length of one probe

    @property
    def lead_in(self) -> int:
        return steps_to_cover(tuning.LEAD_IN * self.memory, 1)

    @property
    def lags(self) -> int:
        return max(1, round(self.lead_in / self.hold))

    @property
    def shortest(self) -> int:
        """The steps of a burst that is just long enough to show the correlations of its probes."""
        return self.lead_in + (tuning.SHORTEST_LAGS * self.lags + 2) * self.hold

    @property
    def moves(self) -> list[int]:
        """The steps between two moves of x, through one probe."""
        count = min(self.hold, steps_to_cover(self.hold, max(1, tuning.MOVE * self.memory)))
        return np.diff(np.arange(count + 1) * self.hold // count).tolist()


def memory_in_blocks(means: Array, terms: Terms) -> float:
    """The memory of `means`, which run over (block, chain, slow variable).

    It is twice the integral of the squared autocorrelation. That is the e-folding time of a plain
    decay, is not fooled by an oscillation, and shows a relaxation without noise too.
    """
    departures = means - means.mean(axis=0)
    power = np.abs(np.fft.rfft(departures, 2 * len(means), axis=0)) ** 2
    power = power.reshape(len(power), -1, terms.equations).mean(axis=1)
    lags = int(tuning.MEMORY_LAGS * len(means))
    covariance = np.fft.irfft(power, axis=0)[: lags + 1] / len(means)
    varies = covariance[0] > tuning.NEAR_ZERO**2 * terms.pooled(means**2).mean(axis=0)
    squared = (covariance[:, varies] / covariance[0, varies]) ** 2
    return float((2 * squared.sum(axis=0) - 1).max(initial=1))

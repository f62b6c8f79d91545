"""How far apart the statistics of two sets of runs are.

Runs are arrays over (member, time, variable). `width` is the probed range of each variable.
Much finer features are not resolved, so that two fixed points a hair apart count as the same.
"""

from typing import NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.fitting import tuning
from lrclosure.fitting.terms import Terms
from lrclosure.response.lagged import lagged_means, power_spectra


class Climate(NamedTuple):
    """Over (equation, bin) and (equation, lag)."""

    distribution: Array  # cumulative
    autocorrelation: Array


class Distance(NamedTuple):
    size: float  # from 0 to about 1
    variable: int
    statistic: str


def autocorrelation(runs: Array, lags: int, width: Array, terms: Terms) -> Array:
    """Over (equation, lag). A variable that hardly moves counts as perfectly correlated."""
    departures = runs - terms.by_variable(terms.pooled(runs).mean(axis=0))
    by_lag = np.transpose(lagged_means([np.hstack(list(departures))], lags, power_spectra))
    covariance = by_lag.reshape(lags + 1, -1, terms.equations).mean(axis=1)
    covariance += (tuning.FINEST * terms.pooled(width).max(axis=0)) ** 2 + tuning.TINY
    return (covariance / covariance[0]).T


def decay_lags(runs: Array, width: Array, terms: Terms) -> int:
    """The samples in which the autocorrelation of the slowest variable that moves falls to 1/e."""
    lags = runs.shape[1] // 2
    moves = terms.pooled(runs).std(axis=0) > 2 * tuning.FINEST * terms.pooled(width).max(axis=0)
    alive = autocorrelation(runs, lags, width, terms)[moves] > 1 / np.e
    return int(np.logical_and.accumulate(alive, axis=1).sum(axis=1).max(initial=1))


def sampling_stride(
    decay: float, shape: tuple[int, ...], terms: Terms, least: float = 1
) -> tuple[int, int]:
    """The times between two samples of runs of this shape, and then the lags to compare."""
    most_values = max(tuning.MOST_VALUES, tuning.VALUES_PER_VARIABLE * terms.equations)
    wanted = max(least, decay / tuning.SAMPLES_PER_DECAY, np.prod(shape) / most_values)
    stride = int(np.clip(round(wanted), 1, max(1, shape[1] // tuning.FEWEST_SAMPLES)))
    return stride, int(np.clip(tuning.LONGEST_LAG * decay / stride, 1, shape[1] // stride // 2))


class Ruler:
    """Gives climates on common bins, which cover the bulk of the `runs` that it was made with."""

    def __init__(self, runs: Array, lags: int, width: Array, terms: Terms) -> None:
        self._lags, self._width, self._terms = lags, width, terms
        low, high = np.quantile(terms.pooled(runs), [tuning.BULK, 1 - tuning.BULK], axis=0)
        finest = tuning.FINEST * terms.pooled(width).max(axis=0)
        self._step = np.maximum((high - low) / tuning.BINS, finest) + tuning.TINY
        self._bulk = low - 2 * self._step, high + 2 * self._step
        self._first = (low + high) / 2 - (tuning.BINS / 2 + 2) * self._step

    def climate(self, runs: Array) -> Climate:
        terms, bins = self._terms, tuning.BINS + 2 * 2  # with two more at either end
        # Each value is shared between the two nearest bins, so a sharp peak has no edge to cross.
        place = np.clip((terms.pooled(runs) - self._first) / self._step, 0, bins)
        below = place.astype(int)
        share, cells = (
            (place - below).ravel(),
            (below + (bins + 2) * np.arange(terms.equations)).ravel(),
        )
        size = (bins + 2) * terms.equations
        counts = np.bincount(cells, 1 - share, size) + np.bincount(cells + 1, share, size)
        distribution = np.cumsum(counts.reshape(terms.equations, -1), axis=1) / len(place)
        # One rare excursion would otherwise decide the autocorrelation of a heavy-tailed variable.
        bulk = runs.clip(*map(terms.by_variable, self._bulk))
        return Climate(distribution, autocorrelation(bulk, self._lags, self._width, terms))


def distance(a: Climate, b: Climate) -> Distance:
    """The worst, over the variables, of two measures.

    For distributions it is Kuiper's: the largest difference in the probability of any interval.
    For autocorrelations it is the largest difference at any lag.
    """
    of_distribution = np.ptp(a.distribution - b.distribution, axis=1)
    of_correlation = np.abs(a.autocorrelation - b.autocorrelation).max(axis=1)
    return max(
        Distance(float(of_distribution.max()), int(of_distribution.argmax()), "distribution"),
        Distance(float(of_correlation.max()), int(of_correlation.argmax()), "autocorrelation"),
    )


def averaged(several: list[Climate]) -> Climate:
    return Climate(*(np.mean(statistic, axis=0) for statistic in zip(*several, strict=True)))

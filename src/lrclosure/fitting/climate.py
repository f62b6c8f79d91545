"""How far apart the statistics of two sets of runs are.

Runs are arrays over (member, time, variable). `width` is the probed range of each variable.
Much finer features are not resolved, so that two fixed points a hair apart count as the same.
"""

from typing import NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.fitting.terms import Terms
from lrclosure.response.lagged import lagged_means, power_spectra

_BINS = 40
_FINEST = 0.005  # of the probed range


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
    by_member = (lagged_means([member], lags, power_spectra) for member in departures)
    by_lag = np.transpose(sum(by_member)) / len(runs)
    covariance = np.array([terms.pooled(lag).mean(axis=0) for lag in by_lag])
    covariance += (_FINEST * terms.pooled(width).max(axis=0)) ** 2 + 1e-300
    return (covariance / covariance[0]).T


def decay_lags(runs: Array, width: Array, terms: Terms) -> int:
    """The samples in which the autocorrelation of the slowest variable that moves falls to 1/e."""
    lags = runs.shape[1] // 2
    moves = terms.pooled(runs).std(axis=0) > 2 * _FINEST * terms.pooled(width).max(axis=0)
    alive = autocorrelation(runs, lags, width, terms)[moves] > 1 / np.e
    return int(np.logical_and.accumulate(alive, axis=1).sum(axis=1).max(initial=1))


def climates(all_runs: list[Array], lags: int, width: Array, terms: Terms) -> list[Climate]:
    """On common bins, which cover the bulk of the first runs."""
    low, high = np.quantile(terms.pooled(all_runs[0]), [0.002, 0.998], axis=0)
    step = np.maximum((high - low) / _BINS, _FINEST * terms.pooled(width).max(axis=0)) + 1e-300
    found = []
    for runs in all_runs:
        # Each value is shared between the two nearest bins, so a sharp peak has no edge to cross.
        place = np.clip(
            (terms.pooled(runs) - (low + high) / 2) / step + _BINS / 2 + 2, 0, _BINS + 4
        )
        below, share = np.divmod(place.T, 1)
        counts = [
            np.bincount(bins, 1 - own, _BINS + 6) + np.bincount(bins + 1, own, _BINS + 6)
            for bins, own in zip(below.astype(int), share, strict=True)
        ]
        distribution = np.cumsum(counts, axis=1) / len(place)
        # One rare excursion would otherwise decide the autocorrelation of a heavy-tailed variable.
        bulk = runs.clip(terms.by_variable(low - 2 * step), terms.by_variable(high + 2 * step))
        found.append(Climate(distribution, autocorrelation(bulk, lags, width, terms)))
    return found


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

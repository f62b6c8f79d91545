"""How far apart the statistics of two sets of runs are.

Runs are arrays over (member, time, variable). Features much finer than `width`, the range of each
variable, are not resolved, so that two fixed points which nearly coincide count as the same.
"""

from typing import NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.numerics.lagged import lagged_means, power_spectra

FINEST = 0.005  # of the width
MOST_VALUES = 2**21  # in one set of runs
FEWEST_SAMPLES = 16  # of a run
COLLECTIVE_MODE = -1  # stands in the place of a variable's number
_VALUES_PER_VARIABLE = 2**13  # are allowed even beyond MOST_VALUES
_SAMPLES_PER_DECAY, _LONGEST_LAG = 4, 8  # the lag is in decay times
_BINS, _TAIL = 40, 0.002  # of a distribution, and the share at either end beyond the bins
_MODE_STATES = 2000  # from which the leading mode is found
_TINY = 1e-300


class Climate(NamedTuple):
    """Each array has a row for each variable. A ring has one row for all its sites."""

    distribution: Array  # cumulative
    autocorrelation: Array
    mean: Array  # in deviations; a further row is for the leading collective mode, if there is one
    log_deviation: Array


class Distance(NamedTuple):
    size: float  # from 0 to about 1
    variable: int
    statistic: str

    def subject(self, names: list[str]) -> str:
        is_mode = self.variable == COLLECTIVE_MODE
        name = "the leading collective mode" if is_mode else names[self.variable]
        return f"the {self.statistic} of {name}"


def _pooled(runs: Array, ring: bool) -> Array:
    """The sites of a ring become further members of one variable."""
    return np.moveaxis(runs, 2, 0).reshape(-1, runs.shape[1], 1) if ring else runs


def _finest(width: Array, ring: bool) -> Array:
    return FINEST * (width.max(keepdims=True) if ring else width)


def _autocorrelation(runs: Array, lags: int, finest: Array) -> Array:
    """Over (variable, lag). A variable that hardly moves counts as perfectly correlated."""
    departures = runs - runs.mean(axis=(0, 1))
    by_lag = np.transpose(lagged_means([np.hstack(list(departures))], lags, power_spectra))
    covariance = by_lag.reshape(lags + 1, -1, runs.shape[2]).mean(axis=1) + finest**2 + _TINY
    return (covariance / covariance[0]).T


def decay_lags(runs: Array, width: Array, ring: bool) -> int:
    """The samples in which the autocorrelation of the slowest variable that moves falls to 1/e."""
    runs, finest = _pooled(runs, ring), _finest(width, ring)
    moves = runs.std(axis=(0, 1)) > 2 * finest
    alive = _autocorrelation(runs, runs.shape[1] // 2, finest)[moves] > 1 / np.e
    return int(np.logical_and.accumulate(alive, axis=1).sum(axis=1).max(initial=1))


def settling_samples(runs: Array) -> int:
    """The samples until every run has come within the range that the later halves cover.

    A run that takes over a quarter of its length for that is mostly a transient, and adds nothing.
    """
    late = runs[:, runs.shape[1] // 2 :]
    early = runs[:, : 1 + runs.shape[1] // 4]
    ends = (late.min(axis=(0, 1), initial=np.inf), late.max(axis=(0, 1), initial=-np.inf))
    is_within = ((early >= ends[0]) & (early <= ends[1])).all(axis=2)
    return int(is_within.argmax(axis=1).max(initial=0))


def sampling_stride(
    decay: float, shape: tuple[int, ...], ring: bool, least: float = 1
) -> tuple[int, int]:
    """The times between two samples of runs of this shape, and then the lags to compare."""
    most_values = max(MOST_VALUES, _VALUES_PER_VARIABLE * (1 if ring else shape[2]))
    wanted = max(least, decay / _SAMPLES_PER_DECAY, np.prod(shape) / most_values)
    stride = int(np.clip(round(wanted), 1, max(1, shape[1] // FEWEST_SAMPLES)))
    return stride, int(np.clip(_LONGEST_LAG * decay / stride, 1, shape[1] // stride // 2))


class Ruler:
    """Gives climates on common bins, which cover the bulk of the `runs` that it was made with."""

    def __init__(self, runs: Array, lags: int, width: Array, ring: bool) -> None:
        self._lags, self._ring, self._finest = lags, ring, _finest(width, ring)
        pooled = _pooled(runs, ring)
        low, high = np.quantile(pooled, [_TAIL, 1 - _TAIL], axis=(0, 1))
        self._step = np.maximum((high - low) / _BINS, self._finest) + _TINY
        self._bulk = low - 2 * self._step, high + 2 * self._step
        self._first = (low + high) / 2 - (_BINS / 2 + 2) * self._step
        bulk = pooled.clip(*self._bulk)
        self._centre = bulk.mean(axis=(0, 1))
        self._unit = np.hypot(bulk.std(axis=(0, 1)), self._finest) + _TINY
        self._modes = _leading_modes(self._standardised(runs), ring)

    def climate(self, runs: Array) -> Climate:
        pooled, standard = _pooled(runs, self._ring), self._standardised(runs)
        # One rare excursion would otherwise decide the moments of a heavy-tailed variable.
        autocorrelation = _autocorrelation(pooled.clip(*self._bulk), self._lags, self._finest)
        values, resolution = _pooled(standard, self._ring), self._finest / self._unit
        mean, deviation = values.mean(axis=(0, 1)), np.hypot(_deviation(values), resolution)
        if self._modes is not None:
            mode = np.einsum("mtv,mv->mt", standard, np.resize(self._modes, runs[:, 0].shape))
            mean = np.append(mean, mode.mean())
            deviation = np.append(deviation, np.hypot(_deviation(mode), resolution.max()))
        return Climate(self._distribution(pooled), autocorrelation, mean, np.log(deviation + _TINY))

    def _standardised(self, runs: Array) -> Array:
        return (runs.clip(*self._bulk) - self._centre) / self._unit

    def _distribution(self, runs: Array) -> Array:
        """Each value is shared between the two nearest bins, so a sharp peak crosses no edge."""
        variables, bins = runs.shape[2], _BINS + 4  # with two more at either end
        place = np.clip((runs.reshape(-1, variables) - self._first) / self._step, 0, bins)
        below = place.astype(int)
        share, cells = (place - below).ravel(), (below + (bins + 2) * np.arange(variables)).ravel()
        size = (bins + 2) * variables
        counts = np.bincount(cells, 1 - share, size) + np.bincount(cells + 1, share, size)
        return np.cumsum(counts.reshape(variables, -1), axis=1) / len(place)


def _deviation(runs: Array) -> Array:
    """From the mean absolute deviation, which a long tail sways less than it sways the variance."""
    return np.sqrt(np.pi / 2) * np.abs(runs - runs.mean(axis=(0, 1))).mean(axis=(0, 1))


def _leading_modes(standard: Array, ring: bool) -> Array | None:
    """The weights of the leading principal component, for the even and for the odd members.

    Each half takes its weights from the other half, since a mode has too large a variance in the
    data from which it was found. A ring, or a single member, takes the mean of its variables.
    """
    members, _, variables = standard.shape
    if variables == 1:
        return None
    if ring or members == 1:
        return np.full((2, variables), 1 / variables)
    modes = []
    for half in standard[1::2], standard[::2]:
        states = half.reshape(-1, variables)
        states = states[:: 1 + len(states) // _MODE_STATES]
        mode = np.linalg.svd(states - states.mean(axis=0), full_matrices=False)[2][0]
        modes.append(mode / np.abs(mode).sum())
    return np.array([modes[0], np.copysign(1, modes[0] @ modes[1]) * modes[1]])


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


def mean_distance(a: Climate, b: Climate) -> Distance:
    """A shift of a Gaussian by d deviations has a Kuiper distance of about d / sqrt(2 pi)."""
    return _worst(np.abs(a.mean - b.mean) / np.sqrt(2 * np.pi), len(a.distribution), "mean")


def deviation_distance(a: Climate, b: Climate) -> Distance:
    """The logarithm of the ratio of the standard deviations."""
    return _worst(np.abs(a.log_deviation - b.log_deviation), len(a.distribution), "deviation")


def _worst(sizes: Array, variables: int, statistic: str) -> Distance:
    row = int(sizes.argmax())
    return Distance(
        min(float(sizes[row]), 1), row if row < variables else COLLECTIVE_MODE, statistic
    )

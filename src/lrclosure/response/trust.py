"""Reasons to doubt a response estimate, and the choice of a window that avoids one of them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from lrclosure.arrays import Array
from lrclosure.exceptions import listing
from lrclosure.response.moments import Survey, autocorrelation
from lrclosure.series.series import Series

DECAYED = 0.05  # a correlation this small counts as gone
FEWEST_WINDOWS = 50  # the relative error of R* is about 2 sqrt(window / duration)
LEAST_LAG_ONE = 0.5  # here the trapezoidal rule is 4% off for an exponential decay
_SINGULAR = 1e-9  # an eigenvalue of the correlation matrix, relative to the largest


def list_names(names: Sequence[str], chosen: ArrayLike) -> str:
    return listing([names[i] for i in np.flatnonzero(chosen).tolist()])


def _detectable(correlation: Array, samples: int) -> Array:
    """For each variable, the correlation that is above both DECAYED and its sampling noise."""
    noise = np.sqrt(2 * (correlation**2).sum(axis=0) / samples)  # Bartlett's formula
    sigmas = 1.5 + np.sqrt(2 * np.log(correlation.shape[1] + 2))  # more variables, more flukes
    return np.clip(sigmas * noise, DECAYED, 0.5)


def automatic_lags(series: Series, mean: Array) -> int:
    """Twice the first lag after which every correlation stays below DECAYED for as long again.

    Where noise hides so small a correlation, the decay is extrapolated as an exponential.
    """
    longest, lags = max(1, series.samples // 4), 64
    while True:
        lags = min(4 * lags, longest)
        # The start of a very large series is enough to see the decay.
        enough = max(200 * lags, 2**25 // (series.variables * series.members))
        start = replace(series, samples=min(series.samples, enough))
        correlation = autocorrelation(start, mean, lags)
        level = _detectable(correlation, start.members * start.samples)
        alive_so_far = np.cumsum((np.abs(correlation) > level).any(axis=1))
        half = np.arange(1, lags // 2 + 1)
        quiet = alive_so_far[2 * half] == alive_so_far[half - 1]
        if quiet.any():
            decay = half[np.argmax(quiet)] * np.log(DECAYED) / np.log(level.max())
            return min(round(2 * decay), longest)
        if lags == longest:
            return longest


def doubts(series: Series, seen: Survey, correlation: Array) -> list[str]:
    """What is wrong with the series or the window, in the user's terms."""
    found, names = [], series.names
    lags = len(correlation) - 1
    window, samples = lags * series.dt, series.members * series.samples
    tail = slice(lags - lags // 5, None)
    if (alive := np.abs(correlation[tail]).max(axis=0) > _detectable(correlation, samples)).any():
        found.append(
            f"The correlation of {list_names(names, alive)} has not decayed within the window of "
            f"{window:g}: it still reaches {np.abs(correlation[tail][:, alive]).max():.2f}. "
            "Use a longer window. If it never decays, the dynamics do not mix and have no R*."
        )
    if samples < FEWEST_WINDOWS * lags:
        found.append(
            f"The series is too short: it holds {samples / lags:.1f} windows, so R* is mostly "
            f"noise. Give {FEWEST_WINDOWS * window:g} time units or more, over all members."
        )
    if (coarse := (correlation[1] < LEAST_LAG_ONE) & ~seen.constant).any():
        found.append(
            f"The series is too coarsely sampled: the correlation of {list_names(names, coarse)} "
            f"falls to {correlation[1][coarse].min():.2f} in one step of {series.dt:g}, which "
            "biases the lag integral. Save the output more often, and check that time runs along "
            "the right axis."
        )
    if (drifting := drifts(seen)).any():
        found.append(
            f"The mean of {list_names(names, drifting)} still drifts. Discard the spin-up, or "
            "remove the trend."
        )
    return found


def drifts(seen: Survey) -> Array:
    """A trend, or a first stretch apart from the others, that is both significant and sizeable."""
    means = seen.stretch_means
    if len(means) < 10:
        return np.zeros_like(seen.constant)
    time = np.linspace(-0.5, 0.5, len(means))
    trend = time @ means / (time @ time)
    scatter = (means - means.mean(axis=0) - np.outer(time, trend)).std(axis=0, ddof=2)
    start = means[0] - means[1:].mean(axis=0)
    sigmas, sizeable = 5 + 0.5 * np.log(means.shape[1]), 0.2 * seen.std
    trending = np.abs(trend) > np.maximum(sigmas * scatter / np.sqrt(time @ time), sizeable)
    settling = np.abs(start) > np.maximum(sigmas * means[1:].std(axis=0, ddof=1), sizeable)
    return (trending | settling) & ~seen.constant


def guarded_inverse(
    covariance: Array, constant: Array, names: Sequence[str]
) -> tuple[Array, list[str]]:
    """The inverse within the directions in which the series varies, and what was left out.

    It works on the correlation matrix, so variables of very different scales are no problem.
    """
    varying = np.ix_(~constant, ~constant)
    std = np.sqrt(np.diag(covariance[varying]))
    values, directions = np.linalg.eigh(covariance[varying] / np.outer(std, std))
    kept = values > _SINGULAR * values[-1]
    basis = directions[:, kept] / std[:, None]
    inverse = np.zeros_like(covariance)
    inverse[varying] = basis / values[kept] @ basis.T
    found = []
    if constant.any():
        found.append(
            f"The covariance is singular: {list_names(names, constant)} is constant. Its row and "
            "column of R* are set to zero; leave it out of the series to avoid this."
        )
    if not kept.all():
        involved = np.zeros_like(constant)
        weight = (directions[:, ~kept] ** 2).sum(axis=1)
        involved[~constant] = weight > 1e-3 * weight.max()
        found.append(
            f"The covariance is nearly singular: {list_names(names, involved)} duplicate or "
            f"determine one another. R* ignores forcing in the {np.sum(~kept)} direction(s) in "
            "which they do not vary; leave the redundant variables out to avoid this."
        )
    return inverse, found

"""The size and the time scale of each variable, in which its statistics are then measured."""

from typing import NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.response import trust
from lrclosure.response.moments import autocorrelation, survey
from lrclosure.series.series import Series

_FEWEST_DECAYS = 50  # in all members together; with fewer, a deviation is uncertain by a tenth
_AT_REST = 1e-9  # a deviation below this share of the mean
_LEAST_DEVIATION = 1e-30  # of a variable that rests at zero


class Scales(NamedTuple):
    """Over the variables. The sites of a ring count as one variable, x."""

    variable: list[str]
    mean: Array
    deviation: Array
    low: Array
    high: Array
    decay_time: Array  # in which the autocorrelation falls to 1/e

    def only(self, variables: slice) -> "Scales":
        return Scales._make(field[variables] for field in self)


def measured_scales(series: Series, ring: bool, run: str = "full run") -> tuple[Scales, list[str]]:
    """Also gives each reason to doubt that the series shows the climate of its model."""
    seen = survey(series)
    mean, variance, low, high = seen.mean, seen.std**2, seen.low, seen.high
    names, drifting = list(series.names), trust.drifts(seen)
    if ring:
        variance = (variance + (mean - mean.mean()) ** 2).mean(keepdims=True)
        mean, low, high = mean.mean(keepdims=True), low.min(keepdims=True), high.max(keepdims=True)
        names, drifting = ["x"], np.array([drifting.any()])
    least = np.maximum(_AT_REST * np.abs(mean), _LEAST_DEVIATION)
    resting, deviation = np.sqrt(variance) <= least, np.maximum(np.sqrt(variance), least)
    decay = series.dt * _decay_lags(series, mean, resting, ring)

    short = _FEWEST_DECAYS * decay > series.members * series.duration
    problems = {
        f"{{}} is at rest in the {run}, so a tiny difference counts as a large error.": resting,
        f"The mean of {{}} still drifts in the {run}. Lengthen slow.spin_up.": drifting & ~resting,
        f"The {run} is too short to show the statistics of {{}}. Lengthen its duration.": short,
    }
    doubts = [text.format(trust.list_names(names, of)) for text, of in problems.items() if of.any()]
    return Scales(names, mean, deviation, low, high, decay), doubts


def _decay_lags(series: Series, mean: Array, resting: Array, ring: bool) -> Array:
    longest, lags = max(1, series.samples // 4), 32
    while True:
        lags = min(8 * lags, longest)
        correlation = autocorrelation(series, mean, lags)
        correlation = correlation.mean(axis=1, keepdims=True) if ring else correlation
        alive = np.logical_and.accumulate((correlation > np.exp(-1)) & ~resting)
        if lags == longest or not alive[-1].any():
            return np.maximum(alive.sum(axis=0), 1)

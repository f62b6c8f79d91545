"""The paper's statistics for each variable apart, centred, on bins and lags of its own."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from lrclosure.arrays import Array
from lrclosure.diagnostics.per_variable import shares_by_bin
from lrclosure.diagnostics.scales import Scales
from lrclosure.diagnostics.statistics import Diagnostics, ring_spectra
from lrclosure.numerics.lagged import lagged_means, power_spectra
from lrclosure.response.moments import survey
from lrclosure.series.series import Series
from lrclosure.steps import steps_to_cover

LAGS = 200  # of every curve, whatever its longest lag
_DECAY_TIMES = 10  # the longest lag
_DEVIATIONS = 6  # the farthest that the bins reach
_MARGIN = 0.2  # of the reference's range, on either side, where another model may go
_RESTING_SAMPLES = 20_000  # at most, in which a run must not move
_UNRESOLVED = 1e-3  # of the reference's deviation


def limits_of(scales: Scales) -> tuple[Array, Array]:
    """Of each variable's bins."""
    margin = _MARGIN * np.maximum(scales.high - scales.low, scales.deviation)
    reach = _DEVIATIONS * scales.deviation
    lower = np.maximum(scales.low - margin, scales.mean - reach)
    return lower, np.minimum(scales.high + margin, scales.mean + reach)


def longest_lags(scales: Scales, duration: float) -> Array:
    return np.minimum(_DECAY_TIMES * scales.decay_time, duration / 4)


def on_own_scales(
    series: Series, scales: Scales, max_lag: Array, bins: int, limits: Sequence[Array], ring: bool
) -> dict[str, Diagnostics]:
    """`scales` are those of the reference. The moments are in units of its deviations.

    Each run is centred on its own mean, since a shift of that shows in the PDF. A run that hardly
    moves counts as perfectly correlated, rather than as a quotient of rounding errors.
    """
    members, (low, high) = [_only(series, member) for member in range(series.members)], limits
    means = np.array([survey(own).mean for own in members])  # (member, variable)
    if ring:
        means = means.mean(axis=1, keepdims=True)
    width, lags = (high - low) / bins, steps_to_cover(max_lag.max(), series.dt)
    grids = np.linspace(0, max_lag, LAGS + 1, axis=1)
    shares, moments = [], []
    for own in members:
        counted = shares_by_bin(own, low, width, bins)
        shares.append(counted.mean(axis=0, keepdims=True) if ring else counted)
        chunks = _standardised(own, means.mean(axis=0), scales.deviation, lags)
        products = lagged_means(chunks, lags, ring_spectra if ring else _own_spectra)
        products = products.reshape(3, len(grids), -1)
        products += _UNRESOLVED ** np.array([2, 2, 4])[:, None, None]
        times = series.dt * np.arange(lags + 1)
        moments.append(
            [[np.interp(g, times, p) for g, p in zip(grids, one, strict=True)] for one in products]
        )

    by_bin, by_lag = np.array(shares), np.array(moments)
    found = {}
    for k, name in enumerate(scales.variable):
        centres = low[k] + width[k] * (np.arange(bins) + 0.5)
        outside, density = by_bin[:, k, 0] + by_bin[:, k, -1], by_bin[:, k, 1:-1] / width[k]
        correlations = by_lag[:, :, k].swapaxes(0, 1)  # own, cross and energy
        found[name] = Diagnostics(centres, grids[k], means[:, k], outside, density, *correlations)
    return found


def member_variances(diagnostics: Diagnostics) -> Array:
    """About the run's mean, in units of the reference's variance."""
    return diagnostics.member_product[:, 0] - _UNRESOLVED**2


def is_at_rest(series: Series, scales: Scales) -> bool:
    """Whether no variable moves by the end of the run, in any member."""
    first = series.samples - max(2, min(series.samples // 8, _RESTING_SAMPLES))
    ends = (series.floats(member, first, series.samples) for member in range(series.members))
    return all((x.std(axis=0) <= _UNRESOLVED * scales.deviation).all() for x in ends)


def held_at_the_end(series: Series) -> Series:
    """Each member at its last state throughout."""

    def read(member: int, start: int, stop: int) -> Array:
        return np.tile(series.floats(member, series.samples - 1, series.samples), (stop - start, 1))

    return replace(series, read=read)


def _only(series: Series, member: int) -> Series:
    return replace(series, members=1, read=lambda _, start, stop: series.read(member, start, stop))


def _standardised(series: Series, mean: Array, unit: Array, lags: int) -> Iterator[Array]:
    return ((chunk - mean) / unit for chunk in series.chunks(0, lags=lags))


def _own_spectra(x: Array, length: int) -> Array:
    """A variable alone is a ring of one site, and so is its own neighbour."""
    own = power_spectra(x, length)
    return np.stack([own, own, power_spectra(x * x, length)])

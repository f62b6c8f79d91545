"""L2 errors between two sets of diagnostics, with their sampling uncertainty."""

from dataclasses import dataclass, field
from statistics import NormalDist

import numpy as np
from numpy.linalg import norm

from lrclosure.arrays import Array
from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.diagnostics.statistics import Diagnostics, pooled_statistics, value_range
from lrclosure.diagnostics.uncertainty import (
    FEWEST_REFITS,
    Refits,
    resampled_departures,
    resampled_weights,
    student_quantile,
)
from lrclosure.exceptions import InputError
from lrclosure.series.series import Series

RESAMPLES = 1000
_NORMAL_QUANTILE = NormalDist().inv_cdf(0.975)


@dataclass(frozen=True)
class Score:
    """How far one diagnostic is from the reference.

    Attributes
    ----------
    absolute_error : float
        The L2 norm of the difference, as an integral over x or over the lag.
    error : float
        `absolute_error` divided by the norm of the reference.
    error_low, error_high : float or None
        The 95% interval of `error`. None if there is only one member.
    noise_floor : float or None
        The error that the sampling of both runs would give by itself.
    """

    error: float
    absolute_error: float
    error_low: float | None = None
    error_high: float | None = None
    noise_floor: float | None = None
    reference_floor: float | None = None  # the same for a second run of the reference
    replicates: Array | None = field(default=None, repr=False, compare=False)


def score(
    model: Diagnostics,
    reference: Diagnostics,
    name: str,
    seed: int,
    resamples: int = RESAMPLES,
    refits: Refits | None = None,
) -> Score:
    """One seed gives one resampling of the reference, so that models can be compared in pairs.

    With `refits`, the interval and the replicates cover the fit of the model's closure too.
    """
    truth = reference.curve(name)
    difference, scale = model.curve(name) - truth, norm(truth)
    if scale == 0:
        raise InputError(
            f"The reference's {name} is zero throughout; do the bins cover its values?"
        )
    grid = reference.grid(name)
    error = float(norm(difference) / scale)
    absolute = float(norm(difference) * np.sqrt(np.ptp(grid) / max(1, len(grid) - 1)))
    sizes = [model.members, reference.members]
    if min(sizes) < 2:
        return Score(error, absolute)
    of_reference = resampled_departures(reference, name, [seed, 0], resamples)
    noise = resampled_departures(model, name, [seed, 1], resamples) - of_reference
    floor = float(np.sqrt(np.mean(norm(noise, axis=1) ** 2)) / scale)
    reference_floor = float(np.sqrt(2 * np.mean(norm(of_reference, axis=1) ** 2)) / scale)
    replicates = norm(difference + noise, axis=1) / norm(truth + of_reference, axis=1)
    low, middle, high = _interval(error, floor, replicates, sizes)
    if refits and error > 0:
        # To first order, another fit changes the error by its curve's move along the difference.
        along = difference / norm(difference)
        moves = refits.departures(lambda run: run.member_curves(name) @ along) / scale
        margin = student_quantile(max(len(moves), FEWEST_REFITS)) * norm(moves)
        low = max(middle - np.hypot(middle - low, margin), 0)
        high = middle + np.hypot(high - middle, margin)
        draws = np.random.default_rng([seed, 2]).standard_normal((resamples, len(moves)))
        replicates = replicates * np.exp(draws @ moves / error)
    high = min(high, float(_largest_difference(truth, grid, name) / scale))
    low, high = min(float(low), error), max(float(high), error)
    return Score(error, absolute, low, high, floor, reference_floor, replicates)


def _interval(
    error: float, floor: float, replicates: Array, sizes: list[int]
) -> tuple[float, float, float]:
    """The lower end, the centre and the upper end of the interval for the error of endless runs.

    Sampling adds floor^2 to error^2. We centre the interval on error^2 - floor^2, and widen it with
    Student's t because the members are few.
    """
    squared = replicates**2
    spread = np.quantile(squared, [0.025, 0.975]) - squared.mean()
    spread *= student_quantile(*sizes) / _NORMAL_QUANTILE
    centre = max(error**2 - floor**2, 0)
    low, high = np.sqrt(np.maximum(centre + spread, 0))
    return low, np.sqrt(centre), high


def _largest_difference(truth: Array, grid: Array, name: str) -> float:
    """A density is at worst one spike, and a correlation at worst 1 or -1."""
    if name == "pdf":
        return float(np.hypot(norm(truth), 1 / (grid[1] - grid[0])))
    return float(norm(1 + np.abs(truth))) if DIAGNOSTICS[name].is_correlation else np.inf


def score_of_means(model: Array, reference: Array, *, seed: int, least: float) -> Score:
    """Of the mean of the model's rows, against that of the reference's. Rows are independent.

    The error is relative to the norm of the reference, or to `least` if that is larger.
    """
    truth, sizes = reference.mean(axis=0), [len(model), len(reference)]
    difference, scale = model.mean(axis=0) - truth, max(float(norm(truth)), least)
    rows, weights = [difference[None]], [np.ones((RESAMPLES, 1))]
    for k, values in enumerate([model, -reference]):
        rows.append((values - values.mean(axis=0)) * np.sqrt(sizes[k] / (sizes[k] - 1)))
        weights.append(resampled_weights(sizes[k], [seed, k], RESAMPLES))
    # A resample is a weighted sum of the rows, so its norm needs only their products.
    products, shares = np.vstack(rows) @ np.vstack(rows).T, np.hstack(weights)
    replicates = np.sqrt(np.einsum("ri,ij,rj->r", shares, products, shares).clip(0)) / scale
    variances = (values.var(axis=0, ddof=1).sum() / len(values) for values in (model, reference))
    error, floor = float(norm(difference)) / scale, float(np.sqrt(sum(variances))) / scale
    low, _, high = _interval(error, floor, replicates, sizes)
    return Score(error, error * scale, min(float(low), error), max(float(high), error), floor)


def on_common_bins(
    model: Series, reference: Series, max_lag: float, bins: int
) -> list[Diagnostics]:
    if model.variables != reference.variables:
        raise InputError(
            f"The model has {model.variables} variables and the reference has "
            f"{reference.variables}; give the same slow variables of both."
        )
    limits = value_range(model, reference)
    return [pooled_statistics(series, max_lag, bins, limits) for series in (model, reference)]


def score_all(model: Diagnostics, reference: Diagnostics, seed: int) -> dict[str, Score]:
    for ours, theirs in (model.x, reference.x), (model.lag, reference.lag):
        if ours.shape != theirs.shape or not np.allclose(ours, theirs, rtol=1e-6, atol=0):
            raise InputError(
                "The two have different bins or lags; give both the same dt, max_lag, bins and "
                "limits."
            )
    return {name: score(model, reference, name, seed) for name in DIAGNOSTICS}

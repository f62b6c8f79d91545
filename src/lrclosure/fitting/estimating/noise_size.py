"""How the size of a closure's noise varies with x."""

from dataclasses import replace

import numpy as np

from lrclosure.closures.noise import LARGEST_LOG_SIZE, Noise
from lrclosure.closures.polynomial import Polynomial
from lrclosure.fitting import tuning
from lrclosure.fitting.estimating.regression import Regression, fitted_range
from lrclosure.fitting.estimating.residuals import Residuals
from lrclosure.fitting.estimating.search import choose
from lrclosure.fitting.terms import Equation, Terms
from lrclosure.steps import steps_to_cover


def fit_log_size(residuals: Residuals, noise: Noise, terms: Terms) -> Polynomial | None:
    """The logarithm s(x) of the factor by which `noise` is too small, or None if it is constant.

    The latest fluctuations have moved x, so even constant noise seems larger at some x. The test
    for a change therefore uses an x from before all of them, and only then the fit a recent one.
    """
    probes, is_mostly_noise = residuals.probes, residuals.is_mostly_noise
    if not (noise.covariance.any() and is_mostly_noise.any()):
        return None
    degree = max(2, tuning.HIGHEST_DEGREE // terms.slow)
    simple = replace(terms.up_to(degree).for_a_draft(), most=tuning.FEW_TERMS)
    uneven = np.asarray(terms.pooled(is_mostly_noise).any(axis=0))
    recent = steps_to_cover(probes.lags, tuning.LEAD_IN) if probes.lags else 0  # one memory
    for delay in [probes.lags + 2, recent] if probes.coupled else [0]:
        polynomial, uneven = _log_size(residuals, noise, simple, delay, uneven)
        if not uneven.any():
            return None
    return polynomial


def _log_size(
    residuals: Residuals, noise: Noise, terms: Terms, delay: int, wanted: np.ndarray
) -> tuple[Polynomial | None, np.ndarray]:
    """Each probe gives a very rough variance, and Gauss-Newton steps fit s(x) to those.

    Also says which of the `wanted` equations have noise that is uneven enough to keep an s(x).
    """
    probes, repeats = residuals.probes, residuals.redundancy
    most = max(tuning.SIZE_VALUES // terms.slow, tuning.SIZE_PROBES * terms.equations // terms.slow)
    reach = round(tuning.SIZE_REACH * probes.lags)
    rows = np.flatnonzero(probes.position[reach:] >= min(reach + delay, probes.position.max()))
    stride = max(1, int(repeats / 2), len(rows) // most)
    rows = rows[::stride]
    # Later residuals are summed, since earlier ones have moved x. A few lags give the shape.
    own = residuals.values[rows]
    ahead = sum(residuals.values[rows + lag] for lag in range(1, reach + 1))
    partner = own + 2 * ahead
    before = probes.x[rows - np.minimum(probes.position[rows], delay)]
    expected = noise.variance(probes.x[rows]).T * (2 * noise.correlation_time or 1)  # per unit time
    typical = expected.mean(axis=1, keepdims=True)

    # A plain regression mistakes some noise for drift, and that misfit would look like noise.
    basis, repeats = fitted_range(terms, before, tuning.EXTREMES), max(1, repeats / stride)
    drift = Regression(terms, basis, basis.mapped(before), own.T.copy(), redundancy=repeats)
    own = drift.residual(dict(enumerate(drift.solve(choose(drift)))))
    unit = np.where((typical > 0) & terms.by_variable(wanted)[:, None], typical, np.inf)
    measured, expected = own * partner.T, expected / unit
    mean = terms.by_variable(terms.pooled(measured.T).mean(axis=0))[:, None]
    measured *= expected.mean(axis=1, keepdims=True) / np.where(mean > 0, mean, np.inf)
    level, equations = np.zeros_like(own), list[Equation]()
    for iteration in range(tuning.SIZE_ITERATIONS):
        # Where little noise is expected, as near a zero of the gain, a probe says little of its
        # size. Its rough variance may even be negative there, which would drive s(x) down for ever.
        factor = np.exp(2 * level)
        variance = factor * expected
        cushioned = variance + tuning.QUIETEST * (factor + tuning.QUIETEST)
        weights = (variance / cushioned) ** 2 + tuning.ROUNDING
        ratio = (measured - variance) / cushioned
        overshoot = np.maximum(1, np.abs(terms.pooled(ratio.T).mean(axis=0)))
        ratio /= terms.by_variable(overshoot)[:, None]
        y = level + ratio / np.sqrt(weights) / 2
        # Squares have heavy tails and pass a test too easily, so they count half.
        is_even = not iteration and noise.gain is None
        regression = replace(
            drift, y=y, weights=None if is_even else weights, redundancy=2 * repeats
        )
        if iteration in (0, tuning.SIZE_ITERATIONS // 2):
            choice = [sorted({(), *chosen}) for chosen in choose(regression, equations)]
        if all(len(chosen) == 1 for chosen in choice):
            return None, np.zeros_like(wanted)
        equations = regression.solve(choice)
        fitted = y - regression.residual(dict(enumerate(equations)))
        level = fitted.clip(level - tuning.SIZE_STEP, level + tuning.SIZE_STEP)
        level = level.clip(-LARGEST_LOG_SIZE, LARGEST_LOG_SIZE)
        variation = 2 * terms.pooled(level.T).std(axis=0)  # of the variance
        if variation.max() < tuning.SIZEABLE / 2:  # later steps only refine it
            break
    uneven = variation > tuning.SIZEABLE
    kept = [own if is_uneven else {} for own, is_uneven in zip(equations, uneven, strict=True)]
    return terms.polynomial(kept, basis), uneven

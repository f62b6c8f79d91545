"""The noise of a closure, from what its regression leaves of the probes."""

from dataclasses import replace

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.noise import LARGEST_LOG_SIZE, Noise, in_own_units
from lrclosure.closures.polynomial import Polynomial
from lrclosure.fitting import tuning
from lrclosure.fitting.estimating.regression import Regression
from lrclosure.fitting.sampling.probes import Probes
from lrclosure.fitting.terms import Terms

_SIZE_CANDIDATES = 200
_SIZE_VALUES = 400_000
_SIZE_TERMS = 8
_SIZE_ITERATIONS = 6
_QUIETEST = 0.1  # of the typical size of the noise; nothing is divided by less


def fit_noise(probes: Probes, residual: Array, terms: Terms, dt: float) -> Noise:
    """Noise that forgets within a step `dt` is white."""
    if probes.affine:
        sources = _fluctuations(probes.parts, probes.x, terms)
        covariance = _long_run_covariance(probes, sources)
        noise = probes.affine.noise(in_own_units(covariance))
    else:
        sources, noise = residual, _additive(probes, residual, terms)
    # An AR(1) process that remembers for T probes gives them a redundancy of 2 T + 2/3.
    probes_remembered = (redundancy(probes, sources) - 2 / 3) / 2
    time = probes_remembered * probes.span
    if probes_remembered > 1 and time > dt:
        return replace(noise, covariance=noise.covariance / (2 * time), correlation_time=time)
    return noise


def redundancy(probes: Probes, residual: Array) -> float:
    """How many probes are worth one independent probe; at least one."""
    variance, long_run = (residual**2).mean(axis=0), np.diag(_long_run_covariance(probes, residual))
    ratios = long_run[variance > 0] / variance[variance > 0] / probes.span
    return max(1.0, float(ratios.mean())) if len(ratios) else 1.0


def _with_past(probes: Probes, residual: Array) -> tuple[Array, Array]:
    """The probes that have a long enough past, and a partner for each.

    The mean product of residual and partner is the sum of the covariances at all lags, per unit of
    slow time. A misfit of the regression would add as much at every lag, so the level at
    the next few lags, where the fast variables have forgotten, is taken off.
    """
    lags, recent = probes.lags, probes.recent_sum(residual, probes.lags)
    partner, needed = residual + 2 * recent, lags
    if lags and probes.position.max() > 2 * lags:
        needed = 2 * lags + 1
        partner -= (2 * lags + 1) / (lags + 1) * (probes.recent_sum(residual, needed) - recent)
    rows = probes.position >= min(needed, probes.position.max())
    return rows, probes.span * partner[rows]


def _long_run_covariance(probes: Probes, residual: Array) -> Array:
    rows, partner = _with_past(probes, residual)
    product = residual[rows].T @ partner / len(partner)
    return (product + product.T) / 2


def _additive(probes: Probes, residual: Array, terms: Terms) -> Noise:
    samples = len(residual) / (2 * probes.lags + 1)
    return Noise(in_own_units(terms.symmetric(_long_run_covariance(probes, residual), samples)))


def _fluctuations(parts: Array, x: Array, terms: Terms) -> Array:
    """`parts` less their dependence on x, which belongs to the drift. A cubic takes that out."""
    u = (x - x.mean(axis=0)) / np.maximum(x.std(axis=0), 1e-300)
    design = np.hstack([u[:, :1] ** 0, u, u**2, u**3])
    weights, _, rank, _ = np.linalg.lstsq(design, parts)
    left = parts - design @ weights
    left[:, left.std(axis=0) < 1e-9 * np.abs(parts).max(axis=0)] = 0
    return left * np.sqrt(len(x) / max(len(x) - rank, 1))


def fit_log_size(probes: Probes, residual: Array, noise: Noise, terms: Terms) -> Polynomial | None:
    """The logarithm s(x) of the factor by which `noise` is too small, or None if it is constant.

    The latest fluctuations have moved x, so even constant noise seems larger at some x. The test
    for a change therefore uses an x from before all of them, and only then the fit a recent one.
    """
    if probes.coupled and not _log_size(probes, residual, noise, terms, 2 * probes.lags + 2):
        return None
    return _log_size(probes, residual, noise, terms, probes.coupled * probes.lags)


def _log_size(
    probes: Probes, residual: Array, noise: Noise, terms: Terms, delay: int
) -> Polynomial | None:
    """Each probe gives a very rough variance, and Gauss-Newton steps fit s(x) to those."""
    rows, partner = _with_past(probes, residual)
    back = np.minimum(probes.position, delay)[rows]
    x, before = probes.x[rows], probes.x[np.flatnonzero(rows) - back]
    repeats = redundancy(probes, residual)
    stride = max(1, int(repeats / 2), x.size // _SIZE_VALUES)
    x, before, own, partner = (one[::stride] for one in (x, before, residual[rows], partner))
    expected = noise.variance(x) * (2 * noise.correlation_time or 1)  # per unit time
    typical = expected.mean(axis=0)
    if (
        not typical.any()
        or terms.pooled(probes.changes(residual) ** 2).mean()
        < 0.5 * terms.pooled(residual**2).mean()
    ):
        return None
    simple = replace(
        terms.simplest(_SIZE_CANDIDATES).up_to({1: 6, 2: 3}.get(terms.slow, 2)), most=_SIZE_TERMS
    )
    # A plain regression has taken some noise for drift, which would pass for larger noise.
    drift = Regression(simple, before, own, np.ones_like(x), max(1, repeats / stride), tails=0.01)
    own = own - drift.polynomial(drift.solve(drift.choose()))(before)
    unit = np.where(typical > 0, typical, np.inf)
    measured, expected = own * partner / unit, expected / unit
    doubt = 2 * max(1, repeats / stride)  # squares have heavy tails, and pass a test too easily
    level = np.zeros_like(x)
    # Where little noise is expected, as near a zero of the gain, a probe says little of its size.
    weights = (expected / (expected + _QUIETEST)) ** 2 + 1e-12
    for iteration in range(_SIZE_ITERATIONS):
        variance = np.exp(2 * level) * expected
        ratio = (measured - variance) / (variance + _QUIETEST * np.exp(2 * level))
        ratio /= max(1, np.abs(terms.pooled(ratio).mean(axis=0)).max())
        regression = Regression(
            simple, before, level + ratio / np.sqrt(weights) / 2, weights, doubt, tails=0.01
        )
        if iteration % 3 == 0:
            choice = regression.choose()
        if all(set(chosen) <= {()} for chosen in choice):
            return None
        polynomial = regression.polynomial(regression.solve([tuple({(), *own}) for own in choice]))
        level = polynomial(before).clip(-LARGEST_LOG_SIZE, LARGEST_LOG_SIZE)
    return polynomial if (terms.pooled(level).std(axis=0) > tuning.LEAST_UNEVEN).any() else None

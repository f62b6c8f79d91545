"""The covariance and the memory of a closure's noise, from what its regression leaves."""

from dataclasses import replace

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from lrclosure.arrays import Array
from lrclosure.closures.covariances import in_own_units
from lrclosure.closures.noise import Noise
from lrclosure.fitting import tuning
from lrclosure.fitting.estimating.residuals import Residuals
from lrclosure.fitting.terms import Terms


def fit_noise(residuals: Residuals, terms: Terms, dt: float) -> Noise:
    """AR(1) noise, or white noise if it forgets within a step `dt`."""
    probes = residuals.probes
    if probes.affine:
        residuals = Residuals(probes, _fluctuations(probes.parts, probes.x))
        noise = probes.affine.noise(_what_matters(residuals, residuals.long_run_covariance()))
    else:
        covariance = residuals.long_run_covariance()
        symmetric = terms.symmetric(covariance, len(probes.x) / (2 * probes.lags + 1))
        noise = Noise(
            _what_matters(residuals, covariance) if symmetric is None else in_own_units(symmetric)
        )
    probes_remembered = (residuals.redundancy - tuning.AR1_REDUNDANCY) / 2
    time = probes_remembered * probes.span
    if probes_remembered > 1 and time > dt:
        return replace(noise, covariance=noise.covariance / (2 * time), correlation_time=time)
    return noise


def _what_matters(residuals: Residuals, covariance: Array) -> Array:
    """Set weak or insignificant correlations to zero, unless together they matter."""
    deviation = np.sqrt(np.maximum(np.diag(covariance), 0))
    unit, count = np.where(deviation > 0, deviation, np.inf), len(covariance)
    correlation = covariance / unit / unit[:, None]
    np.fill_diagonal(correlation, 1)
    sizes = (np.sqrt(np.mean(one**2, axis=0)) / unit for one in (residuals.own, residuals.partner))
    product = np.outer(*sizes)
    samples = len(residuals.rows) / residuals.redundancy
    error = np.sqrt((product**2 + product.T**2) / (4 * samples))
    by_chance = np.sqrt(2 * np.log(count * (count + 1) / 2))
    least = np.maximum(error * (by_chance + 1), tuning.LEAST_CORRELATION)
    kept = np.where(np.abs(correlation) > least, correlation, 0)
    np.fill_diagonal(kept, 1)
    # Marchenko and Pastur's largest eigenvalue, less one, is what sampling alone would give.
    by_sampling = (1 + np.sqrt(np.mean(error**2) * (count - 1))) ** 2 - 1
    allowed = tuning.SIZEABLE + 2 * by_sampling
    if _largest_change(kept, correlation - kept) > allowed:
        return in_own_units(covariance)
    return kept * np.outer(deviation, deviation)


def _largest_change(kept: Array, dropped: Array) -> float:
    """The share by which `dropped` changes the variance in some direction, by the power method."""
    try:
        factor = cho_factor(kept, check_finite=False)
    except LinAlgError:
        return np.inf
    direction, size = np.random.default_rng(0).standard_normal(len(kept)), 0.0
    for _ in range(tuning.POWER_STEPS):
        direction = cho_solve(factor, dropped @ direction, check_finite=False)
        size = float(np.linalg.norm(direction))
        direction /= max(size, tuning.TINY)
    return size


def _fluctuations(parts: Array, x: Array) -> Array:
    """`parts` less their dependence on x, which belongs to the drift."""
    u = (x - x.mean(axis=0)) / np.maximum(x.std(axis=0), tuning.TINY)
    design = np.hstack([u[:, :1] ** 0, *(u**power for power in range(1, tuning.LOW_DEGREE + 1))])
    weights, _, rank, _ = np.linalg.lstsq(design.T @ design, design.T @ parts, tuning.ROUNDING)
    left = parts - design @ weights
    left[:, left.std(axis=0) < tuning.NEAR_ZERO * np.abs(parts).max(axis=0)] = 0
    return left * np.sqrt(len(x) / max(len(x) - rank, 1))

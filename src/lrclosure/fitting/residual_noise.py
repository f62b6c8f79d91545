"""The noise of a closure, from what its regression leaves of the probes."""

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.noise import Noise, positive_part
from lrclosure.response.ring import translation_average
from lrclosure.systems.coupling import Products

_SIGNIFICANT = 3.0  # standard errors
_NEGLIGIBLE = 0.05  # correlation between two sites


def long_run_covariance(residual: Array, lags: int) -> Array:
    """The sum of the covariances of a (segment, hold, variable) residual from -lags to lags."""
    size = residual.shape[-1]
    total = np.zeros((size, size))
    for lag in range(min(lags + 1, residual.shape[1])):
        later = residual[:, lag:].reshape(-1, size)
        earlier = residual[:, : residual.shape[1] - lag].reshape(-1, size)
        product = later.T @ earlier / len(later)
        total += product + product.T if lag else product
    return total


def redundancy(residual: Array, lags: int) -> float:
    """How many holds are worth one independent hold; at least one."""
    variance = (residual**2).mean(axis=(0, 1))
    ratios = np.diag(long_run_covariance(residual, lags))[variance > 0] / variance[variance > 0]
    return max(1.0, float(ratios.mean())) if len(ratios) else 1.0


def additive_noise(residual: Array, span: float, lags: int, ring: bool, dt: float) -> Noise:
    """Each hold lasts `span` of slow time. Noise that forgets within a step `dt` is white."""
    covariance = span * long_run_covariance(residual, lags)
    if ring:
        holds = residual[..., 0].size / (2 * lags + 1)
        covariance = _banded(translation_average(covariance), holds * len(covariance))
    return Noise(*_coloured(_semidefinite(covariance), span * _memory(residual, lags), dt))


def multiplicative_noise(
    x: Array, parts: Array, products: Products, span: float, lags: int, dt: float
) -> Noise:
    """The noise of a coupling a(z) + b(z) x, from the held means of a and b at the states `x`."""
    slow, sources = x.shape[-1], parts.shape[-1]
    # Their means move with x, which is the closure's business; a cubic in each x_j takes that out.
    u = ((x - x.mean(axis=(0, 1))) / x.std(axis=(0, 1))).reshape(-1, slow)
    design, flat = np.hstack([u[:, :1] ** 0, u, u**2, u**3]), parts.reshape(-1, sources)
    weights, _, rank, _ = np.linalg.lstsq(design, flat)
    residual = (flat - design @ weights).reshape(parts.shape)
    residual[..., residual.std(axis=(0, 1)) < 1e-9 * np.abs(flat).max(axis=0)] = 0
    covariance = span * long_run_covariance(residual, lags) * len(u) / max(len(u) - rank, 1)
    slopes = np.zeros((slow, sources, slow))
    slopes[products.rows, np.arange(slow, sources), products.columns] = 1
    coloured = _coloured(_semidefinite(covariance), span * _memory(residual[..., slow:], lags), dt)
    return Noise(*coloured, gain=np.eye(slow, sources), gain_slopes=slopes)


def _semidefinite(covariance: Array) -> Array:
    """Repaired as a correlation matrix, since variances may differ by orders of magnitude."""
    deviation = np.sqrt(np.maximum(np.diag(covariance), 0))
    scale = np.outer(deviation, deviation)
    correlation = np.divide(covariance, scale, out=np.zeros_like(scale), where=scale > 0)
    if np.linalg.eigvalsh(correlation)[0] < 0:
        correlation = positive_part(correlation)
    return correlation * scale


def _banded(covariance: Array, samples: float) -> Array:
    """Without the bands beyond the last one that matters, which makes the noise cheap to draw."""
    sites = np.arange(len(covariance))
    distance = np.minimum(
        (sites[:, None] - sites) % len(sites), (sites - sites[:, None]) % len(sites)
    )
    threshold = max(_SIGNIFICANT / np.sqrt(samples), _NEGLIGIBLE) * covariance[0, 0]
    reach = distance[np.abs(covariance) >= threshold].max(initial=0)
    return np.where(distance <= reach, covariance, 0)


def _memory(residual: Array, lags: int) -> float:
    """The correlation time T in holds, or zero if holds are too long to show it.

    The means of an AR(1) process over short holds have a redundancy of 2 T + 2/3.
    """
    memory = (redundancy(residual, lags) - 2 / 3) / 2
    return memory if memory > 1 else 0.0


def _coloured(per_unit_time: Array, memory: float, dt: float) -> tuple[Array, float]:
    return (per_unit_time / (2 * memory), memory) if memory > dt else (per_unit_time, 0.0)

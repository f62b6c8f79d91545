"""From probes to a closure: its noise, and then its polynomial.

In the coupled system the fluctuations of the coupling term have just moved x, so a plain regression
on x takes noise for drift. Noise with covariance D per unit time adds D grad(p) / 2 to the mean of
p(x) times the coupling term, for any function p. The regression takes that out, for each of its
terms. The reduced model then balances drift and noise as the coupled system does, so an error in D
changes how fast it moves but hardly where it goes.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.closures.noise import Noise, in_own_units
from lrclosure.fitting import tuning
from lrclosure.fitting.estimating.noise import fit_log_size, fit_noise, redundancy
from lrclosure.fitting.estimating.regression import Choice, Kicks, Regression
from lrclosure.fitting.sampling.probes import Probes
from lrclosure.fitting.terms import Terms


class Estimate(NamedTuple):
    closure: Closure
    choice: Choice


def estimate(
    probes: Probes, terms: Terms, dt: float, guess: Estimate | None = None, search: bool = True
) -> Estimate:
    """Without a `search`, the terms of the `guess` and the shape of its noise are kept."""
    plain, slope = _regression(probes, terms, probes.coupling)
    choice = guess.choice if guess else plain.choose()
    # A plain regression is good enough to find the noise.
    residual = probes.coupling - _closure(plain, choice, slope)(probes.x)
    noise = fit_noise(probes, residual, terms, dt)
    if search and terms.for_noise:
        noise = replace(noise, log_size=fit_log_size(probes, residual, noise, terms))
    elif guess and guess.closure.noise and not search:
        noise = replace(noise, log_size=guess.closure.noise.log_size)

    regression, slope = _regression(probes, terms, _without_induced_drift(probes, noise))
    _, kick, step = _kicks(noise, probes.x)
    weights, moved_weights = _weights(noise, probes.x, probes.x + step * kick, terms)
    regression = replace(
        regression,
        weights=weights,
        redundancy=redundancy(probes, residual),
        fluctuation=terms.pooled(probes.changes(residual) ** 2).mean(axis=0),
        kicks=Kicks(kick, step, moved_weights) if probes.coupled else None,
    )
    choice = regression.choose() if search else choice
    return Estimate(replace(_closure(regression, choice, slope), noise=noise), choice)


def _regression(probes: Probes, terms: Terms, y: Array) -> tuple[Regression, Array]:
    """The plain regression of `y`, and the damping of each variable beyond its bounds."""
    x, regression = terms.pooled(probes.x), Regression(terms, probes.x, y, np.ones_like(y))
    departure, centred = x - x.mean(axis=0), terms.pooled(y) - terms.pooled(y).mean(axis=0)
    slope = (departure * centred).sum(axis=0) / np.maximum((departure**2).sum(axis=0), 1e-300)
    slope = np.minimum(slope, 0)
    beyond = probes.x - np.clip(probes.x, *regression.bounds)
    return replace(regression, y=y - slope * beyond), slope


def residual_of(closure: Closure, probes: Probes) -> Array:
    assert closure.noise
    return _without_induced_drift(probes, closure.noise) - closure(probes.x)


def _without_induced_drift(probes: Probes, noise: Noise) -> Array:
    """Noise that depends on x adds a mean tendency of its own, which the closure must not repeat.

    Probes at prescribed states never had that of a coupling a(z) + b(z) x.
    """
    if not noise.depends_on_x or (probes.affine and not probes.coupled):
        return probes.coupling
    sources, kick, step = _kicks(noise, probes.x)
    return probes.coupling - (noise.forcing(probes.x + step * kick, sources) - kick) / (2 * step)


def _weights(noise: Noise, x: Array, moved: Array, terms: Terms) -> tuple[Array, Array]:
    """Of the probes at `x`, and at `moved`.

    Where the coupling multiplies x, the noise is known exactly, and quiet probes count more.
    """
    if noise.gain is None:
        return np.ones_like(x), np.ones_like(x)
    variance = noise.variance(x)
    typical = terms.by_variable(np.median(terms.pooled(variance), axis=0)) + 1e-300
    here, there = (1 / (v / typical + tuning.EVENNESS) for v in (variance, noise.variance(moved)))
    return here, there


def _closure(regression: Regression, choice: Choice, slope: Array) -> Closure:
    """The polynomial is level beyond its bounds, and only this slope of each variable goes on."""
    terms, (lower, upper) = regression.terms, regression.bounds
    coefficients = regression.solve(choice)
    constant = np.array([own.pop(()) for own in coefficients])
    for k, own in enumerate(coefficients):  # inside the bounds, give back what the slope adds
        if slope[k]:
            own[(k,)] = own.get((k,), 0.0) - slope[k] * (upper[k] - lower[k]) / 2
    linear = terms.by_variable(constant), np.diag(terms.by_variable(slope)), (lower + upper) / 2
    return Closure(*linear, regression.polynomial(coefficients))


def _kicks(noise: Noise, x: Array) -> tuple[Array, Array, float]:
    """Random sources for each state, whose forcing has the covariance of the noise per unit time.

    Also gives that forcing, and a step along it that is small enough for a derivative.
    """
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (len(x), len(noise.covariance)))
    sources = (
        signs @ in_own_units(noise.covariance, 0.5).T * np.sqrt(2 * noise.correlation_time or 1)
    )
    kick, spread = noise.forcing(x, sources), x.std(axis=0)
    largest = (np.abs(kick).max(axis=0) / np.where(spread > 0, spread, np.inf)).max()
    return sources, kick, 1e-5 / largest if largest else 1.0

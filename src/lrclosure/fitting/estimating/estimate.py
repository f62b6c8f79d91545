"""From probes to a closure: its noise, and then its polynomial.

In the coupled system the fluctuations of the coupling term have just moved x, so a plain regression
on x takes noise for drift. Noise with covariance D per unit time adds D grad(p) / 2 to the mean of
p(x) times the coupling term, for any function p. The regression takes that out, for each of its
terms. The reduced model then balances drift and noise as the coupled system does, so an error in D
changes how fast it moves but hardly where it goes.
"""

from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.closures.covariances import unit_free_root
from lrclosure.closures.noise import Noise
from lrclosure.fitting import tuning
from lrclosure.fitting.estimating.intercepts import without_needless_constants
from lrclosure.fitting.estimating.noise import fit_noise
from lrclosure.fitting.estimating.noise_size import fit_log_size
from lrclosure.fitting.estimating.regression import Choice, Kicks, Regression, bounded, fitted_range
from lrclosure.fitting.estimating.residuals import Residuals
from lrclosure.fitting.estimating.search import choose, discount
from lrclosure.fitting.sampling.probes import Probes
from lrclosure.fitting.terms import Equation, Terms
from lrclosure.numerics.arithmetic import applied, packed_if_large
from lrclosure.room import keep_freed_memory


class Estimate(NamedTuple):
    closure: Closure
    choice: Choice
    proportional: set[int]  # the equations that are zero at x = 0


def estimate(probes: Probes, terms: Terms, dt: float, guess: Estimate | None = None) -> Estimate:
    """The search starts from the terms of the `guess`."""
    keep_freed_memory()
    plain = Drift(probes, terms)
    choice: Choice = (
        [[t for t in own if len(t) <= terms.degree] for own in guess.choice]
        if guess
        else choose(plain.regression)
    )
    equations = plain.regression.draft(choice)
    residuals = plain.residuals(equations)
    noise = fit_noise(residuals, terms, dt)
    if probes.coupled and not probes.affine:
        # The plain regression has taken some of the noise for drift, so that is measured again.
        drift = plain.given(noise)
        noise = fit_noise(drift.residuals(drift.regression.draft(choice)), terms, dt)
    matters = residuals.values.var(axis=0) > tuning.NEGLIGIBLE_NOISE * probes.coupling.var(axis=0)
    noise = noise if matters.any() else Noise(np.zeros((terms.slow, terms.slow)))
    if terms.for_noise:
        noise = replace(noise, log_size=fit_log_size(residuals, noise, terms))
    return _with_noise(plain, noise, equations, residuals)


def revised(found: Estimate, probes: Probes, terms: Terms) -> Estimate:
    """After a few more probes. The noise stays, and the search has only one round."""
    plain = Drift(probes, replace(terms, rounds=1))
    equations = plain.regression.draft(found.choice)
    return _with_noise(plain, found.closure.noise, equations, plain.residuals(equations))


def _with_noise(
    plain: "Drift", noise: Noise | None, equations: list[Equation], residuals: Residuals
) -> Estimate:
    """The search starts from the `equations` of a plain regression, which left the `residuals`."""
    drift = plain.given(noise)
    regression = replace(
        drift.regression,
        redundancy=residuals.redundancy,
        fluctuation=plain.terms.pooled(residuals.fluctuation).mean(axis=0),
    )
    chosen = choose(regression, equations, discount(regression, residuals))
    choice, proportional = without_needless_constants(regression, chosen)
    equations = replace(regression, proportional=proportional).solve(choice)
    return Estimate(drift.closure(equations), choice, proportional)


class Drift:
    """The regression of the coupling term on x, and the closures that it gives.

    The polynomial is level beyond its range, and only a damping of each variable goes on there.
    """

    def __init__(self, probes: Probes, terms: Terms) -> None:
        self.probes, self.terms = probes, terms
        self.noise: Noise | None = None
        self._basis = fitted_range(terms, probes.x)
        self._u = self._basis.mapped(probes.x)

    def given(self, noise: Noise | None) -> "Drift":
        """The same, allowing for what this noise does to the probes."""
        drift = copy(self)
        drift.noise = noise
        for derived in "regression", "_kicks", "_target", "_slope", "_seen":
            vars(drift).pop(derived, None)
        return drift

    @cached_property
    def regression(self) -> Regression:
        x, noise, basis = self.probes.x, self.noise, self._basis
        y = self._target - self._slope * (x - np.clip(x, basis.lower, basis.upper))
        plain = Regression(self.terms, basis, self._u, y.T.copy())
        if noise is None:
            return plain
        _, kick, step = self._kicks
        moved = x + step * kick
        weights, moved_weights = _weights(noise, x, moved, self.terms)
        if not self.probes.coupled:
            return replace(plain, weights=weights)
        kicks = Kicks(basis.mapped(moved), (kick / (2 * step)).T.copy(), moved_weights)
        return replace(plain, weights=weights, kicks=kicks)

    def residuals(self, equations: list[Equation]) -> Residuals:
        return Residuals(self.probes, self.regression.residual(dict(enumerate(equations))).T.copy())

    def closure(self, equations: list[Equation]) -> Closure:
        closure = self.unbounded_closure(equations)
        assert closure.polynomial
        low, high = (end - closure.constant for end in self._seen)
        return replace(closure, polynomial=bounded(closure.polynomial, low, high))

    def unbounded_closure(self, equations: list[Equation]) -> Closure:
        terms, slope, lower, upper = self.terms, self._slope, self._basis.lower, self._basis.upper
        equations = [dict(own) for own in equations]
        constant = np.array([own.pop(()) for own in equations])
        for k, own in enumerate(equations):  # inside the range, give back what the slope adds
            if slope[k]:
                own[(k,)] = own.get((k,), 0.0) - slope[k] * (upper[k] - lower[k]) / 2
        constant, matrix = terms.by_variable(constant), np.diag(terms.by_variable(slope))
        polynomial = terms.polynomial(equations, self._basis)
        return Closure(constant, matrix, (lower + upper) / 2, polynomial, self.noise)

    @cached_property
    def _seen(self) -> tuple[Array, Array]:
        """The range of what the damping leaves of the probes."""
        centre = (self._basis.lower + self._basis.upper) / 2
        return self.terms.bounds(self._target - self._slope * (self.probes.x - centre))

    @cached_property
    def _slope(self) -> Array:
        x, y = self.terms.pooled(self.probes.x), self.terms.pooled(self._target)
        departure = x - x.mean(axis=0)
        products = (
            np.einsum("tv,tv->v", departure, one) for one in (y - y.mean(axis=0), departure)
        )
        slope = np.minimum(next(products) / np.maximum(next(products), tuning.TINY), 0)
        slope[self._basis.angles] = 0
        return slope

    @cached_property
    def _target(self) -> Array:
        """Noise that depends on x adds a mean tendency of its own, which must not be repeated.

        Probes at prescribed states never had that of a coupling a(z) + b(z) x.
        """
        probes, noise = self.probes, self.noise
        if not (noise and noise.depends_on_x) or (probes.affine and not probes.coupled):
            return probes.coupling
        sources, kick, step = self._kicks
        return probes.coupling - (noise.forcing(probes.x + step * kick, sources) - kick) / (
            2 * step
        )

    @cached_property
    def _kicks(self) -> tuple[Array, Array, float]:
        """Random sources for each probe, whose forcing has the noise's covariance per unit time.

        Also gives that forcing, and a step along it that is small enough for a derivative.
        """
        x, noise = self.probes.x, self.noise
        assert noise
        signs = (
            2.0
            * np.random.default_rng(0).integers(2, size=(len(x), len(noise.covariance)), dtype=bool)
            - 1
        )
        root = unit_free_root(noise.covariance) * np.sqrt(2 * noise.correlation_time or 1)
        sources = applied(packed_if_large(root), signs)
        kick, spread = noise.forcing(x, sources), x.std(axis=0)
        largest = (np.abs(kick).max(axis=0) / np.where(spread > 0, spread, np.inf)).max()
        return sources, kick, tuning.KICK / largest if largest else 1.0


def _weights(
    noise: Noise, x: Array, moved: Array, terms: Terms
) -> tuple[Array | None, Array | None]:
    """Of the probes at `x`, and at `moved`, over (variable, probe).

    Where the coupling multiplies x, the noise is known exactly, and quiet probes count more; a
    positive variable would otherwise cross zero. Elsewhere such weights make the closure worse.
    """
    if noise.gain is None:
        return None, None
    variance = noise.variance(x)
    typical = terms.by_variable(np.median(terms.pooled(variance), axis=0)) + tuning.TINY
    here, there = (1 / (v / typical + tuning.EVENNESS) for v in (variance, noise.variance(moved)))
    return here.T.copy(), there.T.copy()

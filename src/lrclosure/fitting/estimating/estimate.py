"""From probes to a closure: its noise, and then its polynomial.

In the coupled system, the fluctuations of the coupling term y move x. So x and y are correlated
through the noise, and plain least squares mistakes that correlation for a part of the drift. For
noise with covariance D per unit time, the excess in the mean of p(x) y is the mean of
D grad(p) / 2. The regression subtracts this excess for each of its terms p. The reduced model then
has the same balance of drift and noise as the coupled system, so an error in D changes its time
scale but hardly its distribution.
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
from lrclosure.closures.polynomial import Term
from lrclosure.fitting import tuning
from lrclosure.fitting.estimating.intercepts import without_needless_constants
from lrclosure.fitting.estimating.noise import fit_noise
from lrclosure.fitting.estimating.noise_size import fit_log_size
from lrclosure.fitting.estimating.regression import Choice, Kicks, Regression, fitted_range
from lrclosure.fitting.estimating.residuals import Residuals
from lrclosure.fitting.estimating.search import choose, discount
from lrclosure.fitting.sampling.probes import Probes
from lrclosure.fitting.terms import Equation, Terms, by_degree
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
        # The plain regression mistook some noise for drift, so the noise is measured again.
        drift = plain.given(noise)
        apart = replace(drift.regression, precision=None)
        noise = fit_noise(drift.residuals(apart.draft(choice)), terms, dt)
    matters = residuals.values.var(axis=0) > tuning.NEGLIGIBLE_NOISE * probes.coupling.var(axis=0)
    noise = noise if matters.any() else Noise(np.zeros((terms.slow, terms.slow)))
    if terms.for_noise:
        noise = replace(noise, log_size=fit_log_size(residuals, noise, terms))
    return _with_noise(plain, noise, equations, residuals)


def _with_noise(
    plain: "Drift", noise: Noise, equations: list[Equation], residuals: Residuals
) -> Estimate:
    """The search starts from the `equations` of a plain regression, which left the `residuals`."""
    drift = plain.given(noise)
    regression = replace(
        drift.regression,
        redundancy=residuals.redundancy,
        fluctuation=plain.terms.pooled(residuals.fluctuation).mean(axis=0),
    )
    chosen = choose(regression, equations, discount(regression, residuals))
    if plain.terms.is_shared:
        # Along a sweep all variables move together. A curvature that is too weak to be selected in
        # any one equation then adds up over all of them.
        chosen = [
            sorted({*own, *plain.terms.own_powers(k, 2)}, key=by_degree)
            for k, own in enumerate(chosen)
        ]
    choice, proportional = without_needless_constants(regression, chosen)
    equations = replace(regression, proportional=proportional).solve(choice)
    return Estimate(drift.closure(equations), choice, proportional)


class Drift:
    """The regression of the coupling term on x, and the closures that it gives.

    Beyond its range the polynomial is level, and only the closure's linear part goes on.
    """

    def __init__(self, probes: Probes, terms: Terms) -> None:
        self.probes, self.terms = probes, terms
        self.noise: Noise | None = None
        self._basis = fitted_range(terms, probes.x)
        self._u = self._basis.mapped(probes.x)
        self._means: dict[Term, float] = {(): 1.0}

    def given(self, noise: Noise | None) -> "Drift":
        """A copy that corrects for the correlation between this noise and x."""
        drift = copy(self)
        drift.noise = noise
        for derived in "regression", "_kicks", "_target", "_slope":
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
        plain = replace(plain, precision=_precision(noise, self.terms))
        if not self.probes.coupled:
            return replace(plain, weights=weights)
        kicks = Kicks(basis.mapped(moved), (kick / (2 * step)).T.copy(), moved_weights)
        return replace(plain, weights=weights, kicks=kicks)

    def residuals(self, equations: list[Equation]) -> Residuals:
        return Residuals(self.probes, self.regression.residual(dict(enumerate(equations))).T.copy())

    def _line(self, equations: list[Equation]) -> Array:
        """The closure's matrix: the mean of the polynomial's Jacobian over the probes.

        A draft gets only a damping of each variable, which keeps a rough closure bounded. So does a
        ring, whose kernel takes a damping at no cost, and so does a fit at prescribed states.
        """
        if self.terms.is_draft or self.terms.ring or not self.probes.coupled:
            return np.diag(self.terms.by_variable(self._slope))
        slopes = np.zeros((self.terms.slow, self.terms.inputs))
        for row, equation in zip(slopes, equations, strict=True):
            for term, value in equation.items():
                for place, k in enumerate(term):
                    row[k] += value * self._mean(term[:place] + term[place + 1 :])
        slopes[:, self._basis.angles] = 0
        # Where the probes lie beyond the polynomial's range, the fit has used the damping instead.
        x = self.probes.x
        beyond = (x - np.clip(x, self._basis.lower, self._basis.upper)).var(axis=0)
        share = beyond / np.maximum(x.var(axis=0), tuning.TINY)
        jacobian = slopes[:, : self.terms.slow] / self._half_width
        return (1 - share) * jacobian + np.diag(share * self._slope)

    def closure(self, equations: list[Equation], matrix: Array | None = None) -> Closure:
        terms, matrix = self.terms, self._line(equations) if matrix is None else matrix
        equations = [dict(own) for own in equations]
        constant = terms.by_variable(np.array([own.pop(()) for own in equations]))
        for own, slopes in zip(equations, matrix * self._half_width, strict=False):
            for k in np.flatnonzero(slopes).tolist():  # the polynomial is what the line leaves
                own[(k,)] = own.get((k,), 0.0) - slopes[k]
                if abs(own[(k,)]) < tuning.ROUNDING * abs(slopes[k]) and not terms.ring:
                    del own[(k,)]
        polynomial = terms.polynomial(equations, self._basis)
        centre = self._basis.lower + self._half_width
        return Closure(constant, matrix, centre, polynomial, self.noise)

    @property
    def _half_width(self) -> Array:
        return (self._basis.upper - self._basis.lower) / 2

    def _mean(self, term: Term) -> float:
        if term not in self._means:
            some = self._u[list(term), :: 1 + self._u.shape[1] // tuning.SUBSAMPLE]
            self._means[term] = float(some.prod(axis=0).mean())
        return self._means[term]

    @cached_property
    def _slope(self) -> Array:
        """The damping of each variable, if a regression on that variable alone finds one."""
        x, y = self.terms.pooled(self.probes.x), self.terms.pooled(self._target)
        covariance = np.mean((x - x.mean(axis=0)) * (y - y.mean(axis=0)), axis=0)
        slope = np.minimum(covariance / np.maximum(x.var(axis=0), tuning.TINY), 0)
        slope[self._basis.angles] = 0
        return slope

    @cached_property
    def _target(self) -> Array:
        """The coupling term, less the drift that the closure's noise will induce by itself.

        For a coupling a(z) + b(z) x, probes at prescribed states do not contain that drift.
        """
        probes, noise = self.probes, self.noise
        if not (noise and noise.depends_on_x) or (probes.affine and not probes.coupled):
            return probes.coupling
        sources, kick, step = self._kicks
        induced = (noise.forcing(probes.x + step * kick, sources) - kick) / (2 * step)
        return probes.coupling - induced

    @cached_property
    def _kicks(self) -> tuple[Array, Array, float]:
        """Random sources for each probe, whose forcing has the noise's covariance per unit time.

        Also gives that forcing, and a step along it that is small enough for a derivative.
        """
        x, noise = self.probes.x, self.noise
        assert noise
        shape = len(x), len(noise.covariance)
        signs = 2.0 * np.random.default_rng(0).integers(2, size=shape, dtype=bool) - 1
        root = unit_free_root(noise.covariance) * np.sqrt(2 * noise.correlation_time or 1)
        sources = applied(packed_if_large(root), signs)
        kick, spread = noise.forcing(x, sources), x.std(axis=0)
        largest = (np.abs(kick).max(axis=0) / np.where(spread > 0, spread, np.inf)).max()
        return sources, kick, tuning.PERTURBATION / largest if largest else 1.0


def _precision(noise: Noise, terms: Terms) -> Array | None:
    """The inverse covariance of the noise, or None where the equations are solved apart."""
    variance = np.diag(noise.covariance)
    is_diagonal = np.count_nonzero(noise.covariance) == np.count_nonzero(variance)
    if is_diagonal or terms.ring or noise.gain is not None or terms.slow > tuning.JOINT_TERMS:
        return None
    unit = np.sqrt(np.where(variance > 0, variance, 1))
    sizes, directions = np.linalg.eigh(noise.covariance / np.outer(unit, unit))
    weighted = directions / unit[:, None] / np.sqrt(np.maximum(sizes, tuning.FAINT_NOISE))
    return weighted @ weighted.T


def _weights(
    noise: Noise, x: Array, moved: Array, terms: Terms
) -> tuple[Array | None, Array | None]:
    """The weights of the probes at `x` and at `moved`, over (variable, probe).

    Where the coupling multiplies x, the noise is known exactly, and quiet probes count more; a
    positive variable would otherwise cross zero. Elsewhere such weights make the closure worse.
    """
    if noise.gain is None:
        return None, None
    variance = noise.variance(x)
    typical = terms.by_variable(np.median(terms.pooled(variance), axis=0)) + tuning.TINY
    here, there = (1 / (v / typical + tuning.EVENNESS) for v in (variance, noise.variance(moved)))
    return here.T.copy(), there.T.copy()

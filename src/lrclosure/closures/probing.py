"""Fit a closure to the mean coupling term that short fast runs give at frozen slow states."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures import residual_noise
from lrclosure.closures.closure import Closure
from lrclosure.closures.coupling_term import NO_PRODUCTS, Products
from lrclosure.closures.fit_report import Fit
from lrclosure.closures.noise import Noise
from lrclosure.closures.probed_region import probed_region
from lrclosure.closures.regression import Search, regress

_FOLDS = 5  # one of which is held out
_PROBES_PER_TERM = 10
_FEWEST_RING_TERMS = 5
_MOST_UNCERTAINTY = 0.25


@dataclass(frozen=True, eq=False)
class Probes:
    """Means of the coupling term, in segments of consecutive holds."""

    x: Array  # (segment, hold, slow variable)
    means: Array  # the same; with `products`, the means of `CouplingTerm.parts` follow
    span: float  # the slow time of one hold
    lags: int = 0  # the holds over which the fast variables remember
    products: Products = NO_PRODUCTS

    @property
    def coupling(self) -> Array:
        return self.means[..., : self.x.shape[-1]]

    @property
    def folds(self) -> Array:
        """The fold of each probe. Neighbours in time share one, since they are much alike."""
        segments, holds, _ = self.x.shape
        block = max(1, segments * holds // (10 * _FOLDS))
        return (np.arange(segments * holds) // block % _FOLDS).reshape(segments, holds)


def draft_closure(probes: Probes, search: Search, dt: float) -> Closure:
    """A quick fit with no report, which serves to find the states to probe next."""
    closure = _regress(probes, search, np.ones_like(probes.x), 1.0)
    return replace(closure, noise=_noise(probes, closure, search.ring, dt))


def fit_probes(
    probes: Probes, search: Search, dt: float = np.inf, f: Callable[[Array], Array] | None = None
) -> Closure:
    """The closure with its noise and its `fit`, in which the costs are left at zero.

    `dt` is the step of the reduced model and `f` its own tendency, if they are known.
    """
    x, ring, held_out = probes.x, search.ring, probes.folds == 0
    weights = np.ones_like(x)
    if len(probes.products.rows):  # trust the probes less where the noise is larger
        noise = _noise(probes, None, ring, dt)
        variance = residual_noise.variances(noise, x.reshape(-1, x.shape[-1]))
        typical = np.median(variance, axis=0)
        np.divide(
            typical,
            variance + 0.2 * typical,
            out=weights.reshape(variance.shape),
            where=typical > 0,
        )
    trial = _regress(probes, search, weights, 1.0, ~held_out)
    residual = probes.coupling - trial(x)
    redundancy = residual_noise.redundancy(residual, probes.lags)
    closure = _regress(probes, search, weights, redundancy)

    def variance_of(values: Array) -> Array:
        return np.atleast_1d(values.var(axis=None if ring else tuple(range(values.ndim - 1))))

    errors = np.atleast_1d((residual[held_out] ** 2).mean(axis=None if ring else 0))
    total = variance_of(probes.coupling[held_out])
    varies = total > 1e-24 * np.mean(probes.coupling**2, axis=None if ring else (0, 1))
    error = _relative(errors[varies], total[varies])
    # A misfit lasts through a segment, and the fast fluctuations do not.
    lag = min(probes.lags + 1, x.shape[1] - 1)
    fluctuation = variance_of(residual[:, lag:] - residual[:, :-lag]) / 2 if lag else errors
    floor = min(error, _relative(fluctuation[varies], total[varies]))

    terms = _most_terms(closure)
    needed = max(terms, _FEWEST_RING_TERMS if ring else x.shape[-1] + 1)
    independent = (x.size if ring else held_out.size) / redundancy
    tendency = closure(x) + (f(x.reshape(-1, x.shape[-1])).reshape(x.shape) if f else 0)
    uncertainty = _relative(errors[varies] * needed / independent, variance_of(tendency)[varies])
    doubts = _doubts(independent, needed, uncertainty)
    region = probed_region(x[probes.folds % 2 == 0], x[probes.folds % 2 == 1], ring)
    fit = Fit(error, 0.0, doubts, floor, probes=held_out.size, terms=terms, region=region)
    return replace(closure, noise=_noise(probes, closure, ring, dt), fit=fit)


def _regress(
    probes: Probes, search: Search, weights: Array, redundancy: float, among: Array | None = None
) -> Closure:
    among = np.ones(probes.x.shape[:2], bool) if among is None else among
    return regress(probes.x[among], probes.coupling[among], weights[among], search, redundancy)


def _noise(probes: Probes, closure: Closure | None, ring: bool, dt: float) -> Noise:
    x, span, lags = probes.x, probes.span, probes.lags
    if closure is None or len(probes.products.rows):
        parts = probes.means[..., x.shape[-1] :]
        return residual_noise.multiplicative_noise(x, parts, probes.products, span, lags, dt)
    return residual_noise.additive_noise(probes.coupling - closure(x), span, lags, ring, dt)


def _relative(squares: Array, variances: Array) -> float:
    """A root mean square in which every slow variable counts alike."""
    ratios = squares / np.maximum(variances, 1e-6 * squares + 1e-300)
    return float(np.sqrt(ratios.mean())) if len(ratios) else 0.0


def _most_terms(closure: Closure) -> int:
    """With the constant."""
    assert closure.polynomial
    return 1 + int(np.max(np.count_nonzero(closure.polynomial.coefficients, axis=0)))


def _doubts(independent: float, terms: int, uncertainty: float) -> tuple[str, ...]:
    shortfall = max(_PROBES_PER_TERM * terms / independent, (uncertainty / _MOST_UNCERTAINTY) ** 2)
    if shortfall <= 1:
        return ()
    return (
        f"The budget is too small for {terms} terms: {independent:.0f} independent probes leave "
        f"the slow tendency uncertain by {min(uncertainty, 1):.0%} of its size. Spend at least "
        f"{np.ceil(min(shortfall, 100)):.0f} times the fast time, on more states.",
    )

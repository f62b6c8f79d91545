"""Fit a closure to the mean coupling term that short fast runs give at frozen slow states."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.closures.fit_report import Fit
from lrclosure.closures.noise import Noise
from lrclosure.closures.probed_region import probed_region
from lrclosure.fitting import residual_noise
from lrclosure.fitting.regression import Search, regress
from lrclosure.systems.coupling import NO_PRODUCTS, Products

_FOLDS = 5  # one of which is held out
_PROBES_PER_TERM = 10
_FEWEST_RING_TERMS = 5
_MOST_UNCERTAINTY = 0.25
_OWN_WEIGHTS = 200  # candidates; with more, weights for each variable make the search too slow
_SPREAD_TERMS = 12
_EVENNESS = 0.3  # keeps the quietest states from taking all the weight


@dataclass(frozen=True, eq=False)
class Probes:
    """Means of the coupling term, in segments of consecutive holds."""

    x: Array  # (segment, hold, slow variable)
    means: Array  # the same; with `products`, the means of `CouplingTerm.parts` follow
    span: float  # the slow time of one hold
    lags: int = 0  # the holds over which the fast variables remember
    products: Products = NO_PRODUCTS
    importance: Array | float = 1.0  # of each segment

    @property
    def weights(self) -> Array:
        return np.broadcast_to(np.reshape(self.importance, (-1, 1, 1)), self.x.shape)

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
    closure = regress(_rows(probes.x), _rows(probes.coupling), _rows(probes.weights), search)
    return replace(closure, noise=_noise(probes, closure, search.ring, dt))


def fit_probes(
    probes: Probes, search: Search, dt: float = np.inf, f: Callable[[Array], Array] | None = None
) -> Closure:
    """The closure with its noise and its `fit`, in which the costs are left at zero.

    `dt` is the step of the reduced model and `f` its own tendency, if they are known.
    """
    x, y, weights, seen = probes.x, probes.coupling, probes.weights, probes.folds > 0
    trial = regress(x[seen], y[seen], weights[seen], search)
    residual = y - trial(x)
    redundancy = residual_noise.redundancy(residual, probes.lags)
    weights = _rows(weights) * _precision(_rows(x), _rows(residual), search)
    closure = regress(_rows(x), _rows(y), weights, search, redundancy)
    tendency = closure(_rows(x)) + (f(_rows(x).copy()) if f else 0)
    fit = _report(probes, residual, tendency, redundancy, _most_terms(closure), search.ring)
    return replace(closure, noise=_noise(probes, closure, search.ring, dt), fit=fit)


def _rows(values: Array) -> Array:
    return values.reshape(-1, values.shape[-1])


def _precision(x: Array, residual: Array, search: Search) -> Array:
    """Weights that trust a probe less at states where the fast variables fluctuate more."""
    if not search.ring and len(search.candidates) > _OWN_WEIGHTS:
        return np.ones_like(x)
    rough = replace(search.up_to(2), most=_SPREAD_TERMS)
    variance = np.maximum(regress(x, np.abs(residual), np.ones_like(x), rough)(x), 0) ** 2
    typical = variance.mean(axis=None if search.ring else 0)
    relative = np.divide(variance, typical, out=np.ones_like(x), where=typical > 0)
    return 1 / (relative + _EVENNESS)


def _noise(probes: Probes, closure: Closure, ring: bool, dt: float) -> Noise:
    x, span, lags = probes.x, probes.span, probes.lags
    if len(probes.products.rows):
        parts = probes.means[..., x.shape[-1] :]
        return residual_noise.multiplicative_noise(x, parts, probes.products, span, lags, dt)
    residual = (probes.coupling - closure(x)) * np.sqrt(probes.weights / probes.weights.mean())
    return residual_noise.additive_noise(residual, span, lags, ring, dt)


def _report(
    probes: Probes, residual: Array, tendency: Array, redundancy: float, terms: int, ring: bool
) -> Fit:
    """`residual` is that of a fit which did not see fold 0."""

    def mean_square(values: Array) -> Array:
        return np.atleast_1d((_rows(values) ** 2).mean(axis=None if ring else 0))

    def variance(values: Array) -> Array:
        return np.atleast_1d(_rows(values).var(axis=None if ring else 0))

    x, folds = probes.x, probes.folds
    total = variance(probes.coupling)
    varies = total > 1e-24 * mean_square(probes.coupling)
    errors = mean_square(residual[folds == 0])[varies]
    error = _relative(errors, total[varies])
    # A misfit lasts through a segment, and the fast fluctuations do not.
    lag = min(probes.lags + 1, x.shape[1] - 1)
    fluctuation = mean_square(residual[:, lag:] - residual[:, :-lag])[varies] / 2
    floor = min(error, _relative(fluctuation, total[varies]))

    needed = max(terms, _FEWEST_RING_TERMS if ring else x.shape[-1] + 1)
    independent = (x.size if ring else folds.size) / redundancy
    uncertainty = _relative(errors * needed / independent, variance(tendency)[varies])
    region = probed_region(x[folds % 2 == 0], x[folds % 2 == 1], ring)
    doubts = _doubts(independent, needed, uncertainty)
    return Fit(error, 0.0, doubts, floor, probes=folds.size, terms=terms, region=region)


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

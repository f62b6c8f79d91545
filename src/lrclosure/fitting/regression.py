"""Regress the coupling term on a few products of the slow variables, chosen among many."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.closures.polynomial import Basis, Polynomial, Term
from lrclosure.exceptions import InputError
from lrclosure.fitting.ridge import evidence_ridge
from lrclosure.fitting.selection import select

_DESIGN_VALUES = 2**20  # held at once
_SHARED = 1000  # up to this many candidates, one A^T A serves all slow variables
_POOL = 300  # with more candidates than this, each variable selects from a shortlist
_SHORTLIST = 100  # terms that join it in each round
_ROUNDS = 3
_LOWEST_HURDLE = 6.0  # of chi-squared
_WILDEST = 3.0  # how far a ring's polynomial may go anywhere in its range, in the largest probe
_RESTRAINTS = (0.0, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2)  # ridge penalties on the nonlinear terms


@dataclass(frozen=True)
class Search:
    """Where to look for terms, and how many of them one slow variable may take."""

    candidates: tuple[Term, ...]
    most: int
    ring: bool

    def up_to(self, degree: int) -> "Search":
        return replace(self, candidates=tuple(t for t in self.candidates if len(t) <= degree))


def regress(x: Array, y: Array, weights: Array, search: Search, redundancy: float = 1.0) -> Closure:
    """The deterministic closure. The arrays run over (probe, slow variable).

    `redundancy` is the number of probes that are worth one independent probe.

    The polynomial levels off beyond the states that it saw. What continues there is a linear
    damping of each variable, so the closure cannot drive a dissipative model to infinity.
    """
    slow, ring = x.shape[1], search.ring

    def per_variable(values: Array, reduce: np.ufunc = np.add) -> Array:
        return np.broadcast_to(reduce.reduce(values, axis=None if ring else 0), slow).copy()

    def mean(values: Array) -> Array:
        return per_variable(weights * values) / per_variable(weights)

    lower, upper = per_variable(x, np.minimum), per_variable(x, np.maximum)
    if (lower == upper).any():
        raise InputError(
            f"Slow variable {np.argmax(lower == upper)} is the same in every state; give states "
            "that spread over the range which the model visits."
        )
    basis = Basis(search.candidates, lower, upper, ring)
    # A large mean would drown the fluctuations in the rounding of the normal equations.
    constant = np.where(mean(y) ** 2 > mean(y**2) / 2, mean(y), 0)
    fits = _fit_variables(basis, x, y - constant, weights, search.most, redundancy)

    x_star = mean(x)
    fitted = _polynomial(basis, fits)(x)
    damping = np.minimum(mean((x - x_star) * fitted) / mean((x - x_star) ** 2), 0)
    # Inside the range, the polynomial gives back what the damping adds.
    constant -= damping * ((lower + upper) / 2 - x_star)
    for k, fit in enumerate(fits):
        constant[slice(None) if ring else k] += fit.pop((), 0.0)
        if damping[k]:
            fit[(k,)] = fit.get((k,), 0.0) - damping[k] * (upper[k] - lower[k]) / 2
    return Closure(constant, np.diag(damping), x_star, _polynomial(basis, fits))


def _polynomial(basis: Basis, fits: list[dict[Term, float]]) -> Polynomial:
    used = sorted({term for fit in fits for term in fit}, key=lambda term: (len(term), term))
    terms = tuple(used) or ((),)
    coefficients = np.array([[fit.get(term, 0.0) for fit in fits] for term in terms])
    return Polynomial(
        replace(basis, terms=terms), coefficients[:, 0] if basis.ring else coefficients
    )


def _fit_variables(
    basis: Basis, x: Array, y: Array, weights: Array, most: int, redundancy: float
) -> list[dict[Term, float]]:
    """The coefficients of each slow variable by term; one set for all the sites of a ring."""
    degrees = np.array([len(term) for term in basis.terms])
    # Among m useless terms the best lowers chi-squared by about 2 log m.
    hurdles = np.maximum(2 * np.log(np.bincount(degrees)), _LOWEST_HURDLE)[degrees]
    samples = (y.size if basis.ring else len(y)) / redundancy

    outputs = range(1 if basis.ring else y.shape[1])
    shared = None
    if basis.ring or (len(degrees) <= _SHARED and (weights == weights[:, :1]).all()):
        shared = _normal_equations(basis, x, y, weights)

    def fit(pool: Array, k: int, restraint: float = 0.0) -> dict[Term, float]:
        if shared:
            gram, moment, squares = shared[k]
            gram, moment = gram[np.ix_(pool, pool)], moment[pool]
        else:
            few = replace(basis, terms=tuple(basis.terms[index] for index in pool))
            ((gram, moment, squares),) = _normal_equations(few, x, y[:, [k]], weights[:, [k]])
        gram = gram + np.diag(restraint * gram[0, 0] * (degrees[pool] > 1))
        kept = select(gram, moment, squares, samples, hurdles[pool], most)
        values = evidence_ridge(gram[np.ix_(kept, kept)], moment[kept], squares, samples)
        return {basis.terms[index]: value for index, value in zip(pool[kept], values, strict=True)}

    if basis.ring:
        # High degrees fitted to a thin attractor go wild beside it, where a run may well start.
        anywhere = np.random.default_rng(0).uniform(basis.lower[0], basis.upper[0], x[:500].shape)
        for restraint in _RESTRAINTS:
            fits = [fit(np.arange(len(degrees)), 0, restraint)]
            if np.abs(_polynomial(basis, fits)(anywhere)).max() <= _WILDEST * np.abs(y).max():
                break
        return fits
    if len(degrees) <= _POOL:
        return [fit(np.arange(len(degrees)), k) for k in outputs]

    # The low degrees are always in the pool, as many of them as fit.
    low = np.flatnonzero(degrees < max(2, degrees[_POOL]))
    fits = [fit(low, k) for k in outputs]
    place = {term: index for index, term in enumerate(basis.terms)}
    for _ in range(_ROUNDS):
        promise = _promise(basis, x, weights * (y - _polynomial(basis, fits)(x)))
        shortlists = np.argsort(-promise / hurdles[:, None], axis=0)[:_SHORTLIST].T
        before = fits
        pools = [np.union1d(low, [*shortlists[k], *map(place.get, before[k])]) for k in outputs]
        fits = [fit(pools[k], k) for k in outputs]
        if all(fits[k].keys() == before[k].keys() for k in outputs):
            break
    return fits


def _designs(basis: Basis, x: Array) -> Iterator[tuple[slice, Array]]:
    """The design matrix, a piece at a time. On a ring it has a row for each site of each probe."""
    rows = max(64, _DESIGN_VALUES // (len(basis.terms) * (x.shape[1] if basis.ring else 1)))
    for start in range(0, len(x), rows):
        piece = slice(start, start + rows)
        yield piece, basis(x[piece]).reshape(-1, len(basis.terms))


def _normal_equations(
    basis: Basis, x: Array, y: Array, weights: Array
) -> list[tuple[Array, Array, float]]:
    """(A^T A, A^T y, y^T y) for a ring, or for each column of y, all with the same weights."""
    size, outputs = len(basis.terms), 1 if basis.ring else y.shape[1]
    gram, moments, squares = np.zeros((size, size)), np.zeros((size, outputs)), np.zeros(outputs)
    for piece, design in _designs(basis, x):
        root = np.sqrt(weights[piece]).reshape(-1, outputs)[:, :1]
        design, target = root * design, root * y[piece].reshape(-1, outputs)
        gram += design.T @ design
        moments += design.T @ target
        squares += (target**2).sum(axis=0)
    return [(gram, moments[:, k], squares[k]) for k in range(outputs)]


def _promise(basis: Basis, x: Array, residual: Array) -> Array:
    """How much of each variable's residual each term would explain alone, over (term, variable)."""
    products = np.zeros((len(basis.terms), residual.shape[1]))
    sums, squares = np.zeros((2, len(basis.terms)))
    residual = residual - residual.mean(axis=0)
    for piece, design in _designs(basis, x):
        products += design.T @ residual[piece]
        sums += design.sum(axis=0)
        squares += np.einsum("pt,pt->t", design, design)
    return products**2 / np.maximum(squares - sums**2 / len(x), 1e-9)[:, None]

"""Regress the coupling term on a few products of the slow variables, chosen among many."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.closures.polynomial import Basis, Polynomial, Term
from lrclosure.closures.ridge import evidence_ridge
from lrclosure.closures.selection import select
from lrclosure.exceptions import InputError

_DESIGN_VALUES = 2**20  # held at once
_POOL = 1000  # with more candidates than this, each variable selects from a shortlist
_SHORTLIST = 100  # terms that join it in each round
_ROUNDS = 4
_LOWEST_HURDLE = 6.0  # of chi-squared


@dataclass(frozen=True)
class Search:
    """Where to look for terms, and how many of them one slow variable may take."""

    candidates: tuple[Term, ...]
    most: int
    ring: bool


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

    def fit(pool: Array, outputs: slice) -> list[dict[Term, float]]:
        terms, found = tuple(basis.terms[k] for k in pool), []
        equations = _normal_equations(
            replace(basis, terms=terms), x, y[:, outputs], weights[:, outputs]
        )
        for gram, moment, squares in equations:
            kept = select(gram, moment, squares, samples, hurdles[pool], most)
            gram, moment = gram[np.ix_(kept, kept)], moment[kept]
            values = evidence_ridge(gram, moment, squares, samples)
            found.append({terms[k]: value for k, value in zip(kept, values, strict=True)})
        return found

    each = [slice(k, k + 1) for k in range(y.shape[1])]
    if basis.ring or len(degrees) <= _POOL:
        alike = basis.ring or (weights == weights[:, :1]).all()  # then one A^T A serves all
        everything = np.arange(len(degrees))
        return [
            one
            for outputs in ([slice(None)] if alike else each)
            for one in fit(everything, outputs)
        ]

    place = {term: k for k, term in enumerate(basis.terms)}
    linear = np.flatnonzero(degrees <= 1)
    fits = [fit(linear, output)[0] for output in each]
    for _ in range(_ROUNDS):
        promise = _promise(basis, x, weights * (y - _polynomial(basis, fits)(x)))
        shortlists = np.argsort(-promise / hurdles[:, None], axis=0)[: max(_SHORTLIST, most)].T
        before, fits = fits, []
        for output, shortlist, old in zip(each, shortlists, before, strict=True):
            pool = np.union1d(linear, [*shortlist, *(place[term] for term in old)])
            fits += fit(pool, output)
        if all(new.keys() == old.keys() for new, old in zip(fits, before, strict=True)):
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

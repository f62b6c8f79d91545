"""Fit a closure to the mean coupling term that short fast runs give at frozen slow states."""

from math import comb

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.closures.noise import Noise
from lrclosure.closures.polynomial import Basis, Polynomial, Term, products
from lrclosure.closures.ridge import evidence_ridge
from lrclosure.exceptions import InputError
from lrclosure.response.ring import translation_average

# By degree: how far a term's factors reach from the site, and how far apart they may lie.
_RING_STENCILS = {1: (10, 0), 2: (6, 4), 3: (4, 3), 4: (3, 2), 5: (2, 2), 6: (1, 1)}
_MOST_TERMS = 1000
_DESIGN_VALUES = 2**20  # held at once


def choose_terms(slow: int, degree: int, ring: bool) -> tuple[Term, ...]:
    """Local products on a ring, fewer the higher their degree. Otherwise every product."""
    if degree not in _RING_STENCILS:
        raise InputError(f"degree is {degree}; give a whole number from 1 to 6.")
    if not ring and (count := comb(slow + degree, degree)) > _MOST_TERMS:
        raise InputError(
            f"A polynomial of degree {degree} in {slow} variables has {count} terms, past the "
            f"limit of {_MOST_TERMS}. Lower the degree."
        )
    terms: list[Term] = [()]
    for power in range(1, degree + 1):
        if ring:
            reach, width = _RING_STENCILS[power]
            offsets = range(-min(reach, slow // 2), min(reach, (slow + 1) // 2))
            terms += [term for term in products(offsets, power) if term[-1] - term[0] <= width]
        else:
            terms += products(range(slow), power)
    return tuple(terms)


def fit_probes(
    x: Array, coupling: Array, span: float, terms: tuple[Term, ...], ring: bool
) -> Closure:
    """Both arrays run over (probe, slow variable); each mean was taken over `span` of slow time.

    The polynomial levels off beyond the states that it saw. What continues there is a linear
    damping of each variable, so the closure cannot drive a dissipative model to infinity.
    """
    slow = x.shape[1]

    def per_variable(values: Array, reduce: np.ufunc) -> Array:
        return np.broadcast_to(reduce.reduce(values, axis=None if ring else 0), slow).copy()

    lower, upper = per_variable(x, np.minimum), per_variable(x, np.maximum)
    if (lower == upper).any():
        raise InputError(
            f"Slow variable {np.argmax(lower == upper)} is the same in every state; give states "
            "that spread over the range which the model visits."
        )
    count = x.size if ring else len(x)
    x_star, constant = (per_variable(values, np.add) / count for values in (x, coupling))
    departure = x - x_star
    slope = per_variable(departure * coupling, np.add) / per_variable(departure**2, np.add)
    damping = np.minimum(slope, 0)
    target = coupling - constant - damping * departure

    basis, outputs = Basis(terms, lower, upper, ring), 1 if ring else slow
    rows = max(1, _DESIGN_VALUES * outputs // (slow * len(terms)))
    pieces = [slice(start, start + rows) for start in range(0, len(x), rows)]
    gram, moments = np.zeros((len(terms), len(terms))), np.zeros((len(terms), outputs))
    for piece in pieces:
        design = basis(x[piece]).reshape(-1, len(terms))
        gram += design.T @ design
        moments += design.T @ target[piece].reshape(-1, outputs)
    squares = per_variable(target**2, np.add)
    # A ring's terms are all local and share one penalty. Otherwise most terms are irrelevant, and
    # a penalty for each weeds them out.
    groups = np.zeros(len(terms), int) if ring else np.arange(len(terms))
    fits = [evidence_ridge(gram, moments[:, k], squares[k], count, groups) for k in range(outputs)]
    polynomial = Polynomial(basis, fits[0] if ring else np.transpose(fits))

    # What the fit leaves is the fast variables' fluctuation, averaged over one span.
    residual = target - np.concatenate([polynomial(x[piece]) for piece in pieces])
    covariance = span * residual.T @ residual / len(x)
    noise = Noise(translation_average(covariance) if ring else covariance)
    return Closure(constant, np.diag(damping), x_star, polynomial, noise)

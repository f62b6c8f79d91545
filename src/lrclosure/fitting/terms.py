"""The products of slow variables among which a fit may choose.

This is the only file of the fit that knows how a ring differs from any other system.
"""

from dataclasses import dataclass, replace
from math import comb

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.polynomial import Basis, Polynomial, Term, products
from lrclosure.closures.probed_region import Region, probed_region
from lrclosure.exceptions import InputError
from lrclosure.fitting import tuning
from lrclosure.response.ring import translation_average
from lrclosure.steps import require_count

# By degree: how far a term's factors reach from the site, and how far apart they may lie.
_RING_STENCILS = {1: (10, 0), 2: (6, 4), 3: (4, 3), 4: (3, 2), 5: (2, 2), 6: (1, 1)}
_MOST_BY_DEFAULT = 20_000  # candidates, which are searched in seconds
_MOST = 2_000_000  # their list alone then takes hundreds of megabytes

Coefficients = list[dict[Term, float]]  # of each equation


@dataclass(frozen=True)
class Terms:
    """For any system: each slow variable has an equation of its own, and any product may enter."""

    slow: int
    candidates: tuple[Term, ...]  # the constant comes first, and the degree never falls
    most: int  # in one equation

    for_noise: bool = True  # whether they may also describe the size of the noise
    given_states: Array | None = None  # the polynomial must not level off before these

    ring = False

    def pooled(self, values: Array) -> Array:
        """Values over (..., slow variable) as (sample, equation)."""
        return values.reshape(-1, self.slow)

    def by_variable(self, values: Array) -> Array:
        """A value for each equation, as one for each slow variable."""
        return np.broadcast_to(values, self.slow).copy()

    def bounds(self, x: Array, leaving_out: float = 0.0) -> tuple[Array, Array]:
        """The range of each variable, without this share of the values at either end."""
        x = self.pooled(x)
        ends = (
            np.quantile(x, [leaving_out, 1 - leaving_out], axis=0)
            if leaving_out
            else (x.min(axis=0), x.max(axis=0))
        )
        return self.by_variable(ends[0]), self.by_variable(ends[1])

    def symmetric(self, covariance: Array, samples: float) -> Array:
        """A covariance from this many independent samples, with the symmetry of the system."""
        return covariance

    def basis(self, terms: tuple[Term, ...], lower: Array, upper: Array) -> Basis:
        return Basis(terms, lower, upper, self.ring)

    def polynomial(self, coefficients: Coefficients, lower: Array, upper: Array) -> Polynomial:
        used = sorted({(), *(term for own in coefficients for term in own)}, key=_by_degree)
        table = np.array([[own.get(term, 0.0) for own in coefficients] for term in used])
        return Polynomial(
            self.basis(tuple(used), lower, upper), table[:, 0] if self.ring else table
        )

    def region(self, first: Array, second: Array) -> Region:
        return probed_region(first, second, self.ring)

    def simplest(self, count: int) -> "Terms":
        """As many whole degrees as stay within `count` candidates, and at least the first."""
        degree = max(1, len(self.candidates[count]) - 1) if count < len(self.candidates) else 99
        return self.up_to(degree)

    def up_to(self, degree: int) -> "Terms":
        return replace(self, candidates=tuple(t for t in self.candidates if len(t) <= degree))


class RingTerms(Terms):
    """All sites share one equation, whose factors are given as offsets from the site."""

    ring = True

    def pooled(self, values: Array) -> Array:
        return np.moveaxis(values, -1, 0).reshape(-1, 1)

    def symmetric(self, covariance: Array, samples: float) -> Array:
        """Without the bands beyond the last that matters, which makes the noise cheap to draw."""
        covariance, sites = translation_average(covariance), np.arange(self.slow)
        offset = (sites[:, None] - sites) % self.slow
        distance = np.minimum(offset, self.slow - offset)
        least = max(4 / np.sqrt(samples * self.slow), 0.05)  # a significant, sizeable correlation
        reach = distance[np.abs(covariance) >= least * covariance[0, 0]].max(initial=0)
        return np.where(distance <= reach, covariance, 0)


def _by_degree(term: Term) -> tuple[int, Term]:
    return len(term), term


def terms_for(slow: int, ring: bool, degree: int | None = None, most: int | None = None) -> Terms:
    """
    >>> [len(terms_for(slow, ring=False).candidates[-1]) for slow in (1, 2, 40, 100, 1000)]
    [9, 5, 3, 2, 1]
    """
    highest = 9 if slow == 1 and not ring else max(_RING_STENCILS)
    if degree is not None and degree not in range(1, highest + 1):
        raise InputError(f"degree is {degree}; give a whole number from 1 to {highest}.")
    if most is not None:
        require_count("terms", most)
    if ring:
        return RingTerms(slow, _local_products(slow, int(degree or highest)), most or tuning.TERMS)
    affordable = max(d for d in (1, 2, 3) if d == 1 or comb(slow + d, d) <= _MOST_BY_DEFAULT)
    degree = int(degree or {1: highest, 2: 5}.get(slow, affordable))
    if (count := comb(slow + degree, slow)) > _MOST:
        raise InputError(
            f"A polynomial of degree {degree} in {slow} variables has {count:,} terms, too many "
            "to search. Lower the degree."
        )
    candidates = tuple(term for power in range(degree + 1) for term in products(range(slow), power))
    return Terms(slow, candidates, most or tuning.TERMS + slow)


def _local_products(sites: int, degree: int) -> tuple[Term, ...]:
    terms: list[Term] = [()]
    for power in range(1, degree + 1):
        reach, width = _RING_STENCILS[power]
        offsets = range(-min(reach, sites // 2), min(reach, (sites + 1) // 2))
        terms += [term for term in products(offsets, power) if term[-1] - term[0] <= width]
    return tuple(terms)

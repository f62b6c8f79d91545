"""The nonlinear part of a closure: a polynomial that levels off outside the range it was fit on."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations_with_replacement, compress, pairwise
from typing import NamedTuple

import numpy as np

from lrclosure.arrays import Array

Term = tuple[int, ...]  # the factors of one product: variables, or offsets around a ring

_VALUES_AT_ONCE = 2**16  # fits the processor's cache


def products(factors: Iterable[int], degree: int) -> list[Term]:
    """Every product of `degree` of these factors.

    >>> products([0, 1], 2)
    [(0, 0), (0, 1), (1, 1)]
    """
    return list(combinations_with_replacement(factors, degree))


class ProductPlan(NamedTuple):
    """Every term for one multiplication: product k is product parent[k] times a factor.

    Product 0 is the number one, and the others follow by degree.
    """

    offsets: Array  # those that occur on a ring
    parent: Array
    factor: Array  # a variable, or on a ring a place in `offsets`
    degrees: list[slice]  # the products of each degree from one up
    terms: Array | slice  # which products are the terms


@dataclass(frozen=True, eq=False)
class Basis:
    """Products of u, which is x clipped to [lower, upper] and mapped onto [-1, 1]."""

    terms: tuple[Term, ...]
    lower: Array
    upper: Array
    ring: bool  # factors are offsets from each site, and all sites share the coefficients
    clipped: bool = True  # or else u goes on beyond the range

    @property
    def limit(self) -> float:
        """The largest |u|."""
        return 1.0 if self.clipped else np.inf

    @cached_property
    def plan(self) -> ProductPlan:
        beginnings = {term[:k] for term in self.terms for k in range(1, len(term) + 1)}
        needed = [(), *sorted(beginnings, key=lambda term: (len(term), term))]
        place = {term: k for k, term in enumerate(needed)}
        factor = np.array([0, *(term[-1] for term in needed[1:])])
        offsets = np.unique(factor) if self.ring else np.zeros(0, int)
        ends = np.cumsum(np.bincount([len(term) for term in needed])).tolist()
        terms = np.array([place[term] for term in self.terms], int)
        return ProductPlan(
            offsets=offsets,
            parent=np.array([place[term[:-1]] for term in needed]),
            factor=np.searchsorted(offsets, factor) if self.ring else factor,
            degrees=[slice(start, stop) for start, stop in pairwise(ends)],
            terms=slice(None) if tuple(needed) == self.terms else terms,
        )

    def __call__(self, x: Array) -> Array:
        """Values over (..., term), or over (..., site, term) on a ring."""
        plan = self.plan
        u = (2 * x - self.lower - self.upper) / (self.upper - self.lower)
        u = u.clip(-self.limit, self.limit)
        leading = range(u.ndim - 1)
        if self.ring:
            neighbours = plan.offsets[:, None] + np.arange(u.shape[-1])
            factors = u.take(neighbours, axis=-1, mode="wrap").transpose(-2, *leading, -1)
        else:
            factors = u.transpose(-1, *leading)
        values = factors.take(plan.factor, axis=0)
        values[0] = 1
        for degree in plan.degrees[1:]:
            last_factors = values[degree]
            last_factors *= values.take(plan.parent[degree], axis=0)
        return values[plan.terms].transpose(*range(1, values.ndim), 0)


@dataclass(frozen=True, eq=False)
class Polynomial:
    basis: Basis
    coefficients: Array  # (term, slow variable), or (term,) on a ring

    @cached_property
    def pruned(self) -> "Polynomial":
        """The same without the terms whose coefficients are all zero."""
        coefficients = np.asarray(self.coefficients)
        used = coefficients.any(axis=tuple(range(1, coefficients.ndim)))
        if used.all() or type(self.basis) is not Basis:
            return self
        basis = replace(self.basis, terms=tuple(compress(self.basis.terms, used.flat)))
        return Polynomial(basis, coefficients[used])

    def __call__(self, x: Array) -> Array:
        basis, coefficients = self.pruned.basis, self.pruned.coefficients
        per_state = len(basis.terms) * (x.shape[-1] if basis.ring else 1)
        at_once = max(16, _VALUES_AT_ONCE // (1 + per_state))
        if x.size <= at_once * x.shape[-1]:
            return basis(x) @ coefficients
        states = x.reshape(-1, x.shape[-1])
        pieces = [
            basis(states[k : k + at_once]) @ coefficients for k in range(0, len(states), at_once)
        ]
        return np.concatenate(pieces).reshape(x.shape)

"""The nonlinear part of a closure: a polynomial that levels off outside the range it was fit on."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from lrclosure.arrays import Array

Term = tuple[int, ...]  # the factors of one product: variables, or offsets around a ring


def products(factors: Iterable[int], degree: int) -> list[Term]:
    """Every product of `degree` of these factors.

    >>> products([0, 1], 2)
    [(0, 0), (0, 1), (1, 1)]
    """
    return list(combinations_with_replacement(factors, degree))


@dataclass(frozen=True, eq=False)
class Basis:
    """Products of u, which is x clipped to [lower, upper] and mapped onto [-1, 1]."""

    terms: tuple[Term, ...]
    lower: Array
    upper: Array
    ring: bool  # factors are offsets from each site, and all sites share the coefficients

    def __call__(self, x: Array) -> Array:
        """Values over (..., term), or over (..., site, term) on a ring."""
        u = np.clip((2 * x - self.lower - self.upper) / (self.upper - self.lower), -1, 1)
        used = {factor for term in self.terms for factor in term}
        factors = {k: np.roll(u, -k, axis=-1) if self.ring else u[..., k] for k in used}
        values = np.ones((len(self.terms), *(u.shape if self.ring else u.shape[:-1])))
        for row, term in enumerate(self.terms):
            for factor in term:
                values[row] *= factors[factor]
        return np.moveaxis(values, 0, -1)


@dataclass(frozen=True, eq=False)
class Polynomial:
    basis: Basis
    coefficients: Array  # (term, slow variable), or (term,) on a ring

    def __call__(self, x: Array) -> Array:
        return self.basis(x) @ self.coefficients

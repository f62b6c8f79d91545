"""Weighted least squares on a few products of the slow variables, chosen among many."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.polynomial import Polynomial, Term
from lrclosure.fitting import tuning
from lrclosure.fitting.estimating.selection import select
from lrclosure.fitting.terms import Coefficients, Terms

_DESIGN_VALUES = 2**19  # held at once
_POOL = 1000  # candidates that the stepwise search takes at once; more come through shortlists
_SHORTLIST = 100  # terms that join the pool in each round
_ROUNDS = 3
_TRIAL_STATES = 256
_RIDGES = 0, *(10.0 ** np.arange(-10, 4))

Choice = list[tuple[Term, ...]]  # the terms of each equation


class Kicks(NamedTuple):
    """How the noise in y has moved x: by `forcing`, whose covariance is that per unit time."""

    forcing: Array
    step: float  # small enough for a derivative along the forcing
    weights: Array  # at x + step * forcing


@dataclass(frozen=True, eq=False)
class Regression:
    """Of `y` on `x`. The arrays run over (probe, slow variable)."""

    terms: Terms
    x: Array
    y: Array
    weights: Array
    redundancy: float = 1.0  # how many probes are worth one independent probe
    fluctuation: Array | float = 0.0  # the variance of each equation that no term can explain
    kicks: Kicks | None = None
    tails: float = tuning.TAILS

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        """The polynomial is level beyond them. A variable that never moves gets any width."""
        # A few scattered probes cannot pin down the end of a polynomial, so they are left outside.
        tails = max(self.tails, min(tuning.TAIL_PROBES / len(self.terms.pooled(self.x)), 0.02))
        whole, bulk = (np.array(self.terms.bounds(self.x, share)) for share in (0, tails))
        scattered = np.abs(whole - bulk) > 3 * tails * (whole[1] - whole[0])
        lower, upper = np.where(scattered, bulk, whole)
        if self.terms.given_states is not None:
            low, high = np.clip(self.terms.bounds(self.terms.given_states), *whole)
            lower, upper = np.minimum(lower, low), np.maximum(upper, high)
        margin = (lower == upper) * (1 + np.abs(upper))
        return lower - margin, upper + margin

    @cached_property
    def _offset(self) -> Array:
        """A large mean would drown the fluctuations in rounding, so it is taken out first."""
        y = self.terms.pooled(self.y)
        return np.where(y.mean(axis=0) ** 2 > y.var(axis=0), y.mean(axis=0), 0)

    @property
    def _samples(self) -> float:
        return len(self.terms.pooled(self.y)) / self.redundancy

    def choose(self) -> Choice:
        """The terms that explain more than the best of as many useless terms would."""
        candidates, equations = self.terms.candidates, range(len(self._offset))
        degrees = np.array([len(term) for term in candidates])
        # Among m useless terms, the best lowers chi-squared by about 2 log m.
        lowest = tuning.LOWEST_HURDLE + tuning.HURDLE_PER_DEGREE * np.maximum(degrees - 1, 0)
        hurdles = np.maximum(2 * np.log(np.bincount(degrees))[degrees], lowest)

        def search(pool: Array, among: Iterable[int]) -> list[Array]:
            gram, moments, squares, least = self._normal_equations(named([pool])[0])
            most, own_hurdles = self.terms.most, hurdles[pool]
            sums = ((gram, moments[:, k], squares[k], least[k], self._samples) for k in among)
            return [pool[select(*one, own_hurdles, most)] for one in sums]

        def named(found: list[Array]) -> Choice:
            return [tuple(candidates[index] for index in own) for own in found]

        first_pool = np.arange(len(self.terms.simplest(_POOL).candidates))
        found, linear = search(first_pool, equations), np.flatnonzero(degrees <= 1)
        for _ in range(_ROUNDS if len(first_pool) < len(candidates) else 0):
            promise = self._promise(self.polynomial(self.solve(named(found))))
            shortlists = np.argsort(-promise / hurdles[:, None], axis=0)[:_SHORTLIST].T
            before = found
            pools = [np.union1d(linear, [*shortlists[k], *before[k]]) for k in equations]
            found = [search(pools[k], [k])[0] for k in equations]
            if named(found) == named(before):
                break
        return named(found)

    def solve(self, choice: Choice) -> Coefficients:
        coefficients = []
        for k, chosen in enumerate(choice):
            own = {}
            if chosen:
                values = self._restrained(chosen, k)
                own = dict(zip(chosen, values.tolist(), strict=True))
            coefficients.append(own | {(): own.get((), 0.0) + self._offset[k]})
        return coefficients

    def _restrained(self, chosen: tuple[Term, ...], k: int) -> Array:
        """The coefficients, with the least ridge that keeps the polynomial tame within its bounds.

        Probes along a thin orbit can be met by huge terms that cancel there, and nowhere else.
        """
        gram, moments, *_ = self._normal_equations(chosen, k)
        somewhere = np.random.default_rng(0).uniform(*self.bounds, (_TRIAL_STATES, self.terms.slow))
        design = self.terms.basis(chosen, *self.bounds)(somewhere)
        widest = tuning.TAME * np.ptp(self.terms.pooled(self.y)[:, k])
        penalty = np.diag(np.diag(gram) * [len(term) > 0 for term in chosen])
        for ridge in _RIDGES:
            values = np.linalg.lstsq(gram + ridge * penalty, moments[:, k], rcond=1e-13)[0]
            if np.ptp(design @ values) <= widest:
                break
        return values

    def polynomial(self, coefficients: Coefficients) -> Polynomial:
        return self.terms.polynomial(coefficients, *self.bounds)

    def _designs(
        self, terms: tuple[Term, ...], y: Array, k: int | None
    ) -> Iterator[tuple[Array, ...]]:
        """The design matrix A a piece at a time, each with its weights W and its share of A^T W y.

        The weights are those of equation `k`, or else their mean over the equations.
        """
        basis, pooled = self.terms.basis(terms, *self.bounds), self.terms.pooled
        states = max(64, _DESIGN_VALUES // len(basis.planned[0].parent))

        def column(weights: Array) -> Array:
            own = pooled(weights)
            return own.mean(axis=1, keepdims=True) if k is None else own[:, [k]]

        for start in range(0, len(self.x), states):
            piece = slice(start, start + states)
            design, target = basis(self.x[piece]), pooled(y[piece])
            weights = column(self.weights[piece])
            moments = design.T @ (weights * target)
            if kicks := self.kicks:  # half the derivative of weight times term, along the forcing
                moved = basis(self.x[piece] + kicks.step * kicks.forcing[piece])
                forcing = pooled(kicks.forcing[piece]) / (2 * kicks.step)
                moments -= moved.T @ (column(kicks.weights[piece]) * forcing)
                moments += design.T @ (weights * forcing)
            yield design, weights, target, moments

    def _normal_equations(self, terms: tuple[Term, ...], k: int | None = None) -> tuple[Array, ...]:
        """A^T W A, and for each equation A^T W y, y^T W y, and the part of that which is noise."""
        gram = np.zeros((len(terms), len(terms)))
        moments = np.zeros((len(terms), len(self._offset)))
        squares, total_weight = np.zeros(len(self._offset)), 0.0
        for design, weights, target, moment in self._designs(terms, self.y - self._offset, k):
            design *= np.sqrt(weights)
            gram += design.T @ design
            moments += moment
            squares += weights[:, 0] @ target**2
            total_weight += weights.sum()
        return gram, moments, squares, np.minimum(squares, 0.5 * total_weight * self.fluctuation)

    def _promise(self, fitted: Polynomial) -> Array:
        """How much of each equation's residual each candidate explains alone."""
        candidates, total_weight = self.terms.candidates, 0.0
        products = np.zeros((len(candidates), len(self._offset)))
        sums, squares = np.zeros((2, len(candidates)))
        for design, weights, _, moments in self._designs(candidates, self.y - fitted(self.x), None):
            products += moments
            sums += weights[:, 0] @ design
            squares += weights[:, 0] @ design**2
            total_weight += weights.sum()
        products -= np.outer(sums, products[0]) / total_weight
        return products**2 / np.maximum(squares - sums**2 / total_weight, 1e-9)[:, None]

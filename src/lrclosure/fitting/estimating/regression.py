"""Weighted least squares of each equation on a few products of the slow variables."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.polynomial import Basis, Term, design
from lrclosure.fitting import tuning
from lrclosure.fitting.estimating.selection import Problem
from lrclosure.fitting.terms import Equation, Terms, by_degree

Choice = Sequence[Sequence[Term]]  # the terms of each equation


class Kicks(NamedTuple):
    """A small step of x along a random sample of the noise, which gives the term D grad(p)."""

    u: Array  # the mapped x after the step
    forcing: Array  # the sample of the noise, divided by twice the step
    weights: Array | None  # of the probes after the step


class Sums(NamedTuple):
    """The normal equations with design A and weights W. Each has a first axis over blocks."""

    gram: Array  # A^T W A
    moments: Array  # A^T W y
    of_noise: Array  # the part of the moments that the noise explains
    squares: Array  # y^T W y
    weight: Array


def fitted_range(terms: Terms, x: Array, tails: float = tuning.TAILS) -> Basis:
    """The range of x beyond which the polynomial is level. A fixed variable gets any width."""
    # A few scattered probes cannot pin down the end of a polynomial, so they are left outside.
    tails = max(tails, min(tuning.TAIL_PROBES * terms.equations / x.size, tuning.EXTREMES))
    whole, bulk = (np.array(terms.bounds(x, share)) for share in (0, tails))
    scattered = np.abs(whole - bulk) > tuning.SCATTERED * tails * (whole[1] - whole[0])
    lower, upper = np.where(scattered, bulk, whole)
    if terms.given_states is not None:
        low, high = np.clip(terms.bounds(terms.given_states), *whole)
        lower, upper = np.minimum(lower, low), np.maximum(upper, high)
    margin = (lower == upper) * (1 + np.abs(upper))
    lower, upper, periods = lower - margin, upper + margin, terms.periods
    if periods is not None:
        lower, upper = np.where(periods > 0, [-periods / 2, periods / 2], [lower, upper])
    return Basis((), lower, upper, terms.ring, periods=periods)


@dataclass(frozen=True, eq=False)
class Regression:
    """Regresses `y` on products of `u`, the x that `basis` maps. Both are (variable, probe)."""

    terms: Terms
    basis: Basis
    u: Array
    y: Array
    weights: Array | None = None
    redundancy: float = 1.0  # how many probes are worth one independent probe
    fluctuation: Array | float = 0.0  # the variance of each equation that no term can explain
    kicks: Kicks | None = None
    proportional: Collection[int] = ()  # the equations that must be zero at x = 0
    precision: Array | None = None  # the inverse covariance of the noise, if that joins equations

    @property
    def samples(self) -> float:
        """The number of independent samples of each equation."""
        return self.y.size / self.terms.equations / self.redundancy

    def thinned(self, most: float = np.inf) -> "Regression":
        """Skip probes that only repeat their neighbours, and keep at most about `most`."""
        stride = max(int(self.redundancy / tuning.THINNING), round(self.u.shape[1] / most))
        if stride < 2:
            return self

        def some(values: Array | None) -> Array | None:
            return None if values is None else np.ascontiguousarray(values[:, ::stride])

        arrays = {name: some(getattr(self, name)) for name in ("u", "y", "weights")}
        kicks = self.kicks and Kicks._make(map(some, self.kicks))
        redundancy = max(self.redundancy / stride, 1)
        return replace(self, **arrays, kicks=kicks, redundancy=redundancy)  # type: ignore[arg-type]

    @cached_property
    def _by_equation(self) -> Array:
        return self.y.reshape(self.terms.equations, -1)

    @cached_property
    def _offset(self) -> Array:
        """A large mean would drown the fluctuations in rounding, so it is taken out first."""
        mean = self._by_equation.mean(axis=1)
        return np.where(mean**2 > self._by_equation.var(axis=1), mean, 0)

    def sums(
        self, wanted: Mapping[int, Sequence[Term]], blocks: int = 1
    ) -> Iterator[tuple[int, Sums]]:
        """For the terms that are `wanted` of each equation, by equal blocks of the probes."""
        for equations, terms in _groups(wanted, shared=self.weights is None):
            gram, moments, of_noise, squares, weight = self._block_sums(equations, terms, blocks)
            place = {term: k for k, term in enumerate(terms)}
            for j, k in enumerate(equations):
                own = np.array([place[term] for term in wanted[k]], int)
                parts = moments[:, own, j], of_noise[:, own, j], squares[:, j], weight
                yield k, Sums(gram[:, own[:, None], own], *parts)

    def _block_sums(self, equations: list[int], terms: list[Term], blocks: int) -> Sums:
        cuts = np.arange(blocks + 1) * self.u.shape[1] // blocks
        by_block = [self._group_sums(equations, terms, *ends) for ends in pairwise(cuts)]
        return Sums._make(map(np.array, zip(*by_block, strict=True)))

    def _pieces(self, terms: Sequence[Term], first: int, last: int) -> Iterator[slice]:
        rows = max(tuning.SUBSAMPLE, tuning.DESIGN_VALUES // max(len(terms), 1))
        step = max(1, rows * self.terms.equations // self.terms.slow)
        return (slice(start, min(start + step, last)) for start in range(first, last, step))

    def _group_sums(self, equations: list[int], terms: list[Term], first: int, last: int) -> Sums:
        gram = np.zeros((len(terms), len(terms)))
        moments, of_noise = np.zeros((2, len(terms), len(equations)))
        squares, weight, ring = np.zeros(len(equations)), np.zeros(()), self.terms.ring

        def own(values: Array | None) -> Array:
            if values is None:
                return np.ones((1, 1))
            return self.terms.of_equations(values[:, piece], equations)

        for piece in self._pieces(terms, first, last):
            rows, weights = design(terms, self.u[:, piece], ring), own(self.weights)
            y = own(self.y) - self._offset[equations, None]
            moments += rows @ (weights * y).T
            if kicks := self.kicks:  # half the derivative of weight times term, along the forcing
                forcing, moved = own(kicks.forcing), design(terms, kicks.u[:, piece], ring)
                of_noise += moved @ (own(kicks.weights) * forcing).T
                of_noise -= rows @ (weights * forcing).T
            if self.weights is not None:
                rows *= np.sqrt(weights)
            gram += rows @ rows.T
            squares += (weights * y**2).sum(axis=1)
            weight += weights.mean() * y.shape[1]
        return Sums(gram, moments, of_noise, squares, weight)

    def problem(self, k: int, sums: Sums, samples: float, thresholds: Array) -> Problem:
        """The normal equations of equation `k`, from its sums over one block."""
        (gram,), (moments,), (of_noise,), (squares,), (weight,) = sums
        noise = weight * np.broadcast_to(self.fluctuation, self.terms.equations)[k] / 2
        least = max(min(squares, noise), tuning.NEGLIGIBLE * squares * samples)
        return Problem(gram, moments - of_noise, squares, least, samples, thresholds)

    def solve(self, choice: Choice) -> list[Equation]:
        return self.solve_on(choice, np.ones((1, 1)), np.ones((1, len(choice))))[0]

    def draft(self, choice: Choice) -> list[Equation]:
        """Solve with fewer probes, which is enough if only the residuals are wanted."""
        return self.thinned(tuning.AMPLE_PROBES).solve(choice)

    def solve_on(self, choice: Choice, subsets: Array, noise: Array) -> list[list[Equation]]:
        """Solve for each row of `subsets`, which has a one for each block of probes to use.

        `noise`, over (subset, equation), says how many times larger the noise is there.
        """
        found: list[list[Equation]] = [[{} for _ in choice] for _ in subsets]
        terms = sorted({term for own in choice for term in own}, key=by_degree)
        unknowns = sum(map(len, choice))
        is_small = len(terms) <= tuning.JOINT_TERMS and unknowns <= tuning.JOINT_UNKNOWNS
        if self.precision is not None and is_small:
            return self._solved_jointly(choice, terms, subsets, noise)
        for k, sums in self.sums(dict(enumerate(choice)), subsets.shape[1]):
            grams, moments = _of_subsets(sums, subsets, noise[:, [k]])
            for own, gram, moment in zip(found, grams, moments, strict=True):
                own[k] = self.equation(k, choice[k], gram, moment)
        return found

    def _solved_jointly(
        self, choice: Choice, terms: list[Term], subsets: Array, noise: Array
    ) -> list[list[Equation]]:
        """By generalised least squares over all equations (seemingly unrelated regression).

        Noise that only moves something between variables cancels in their sum. Equations that have
        different terms, and are solved apart, would leave that noise in the equation of the sum.
        """
        assert self.precision is not None
        place = {term: k for k, term in enumerate(terms)}
        rows = np.repeat(np.arange(len(choice)), [len(own) for own in choice])
        columns = np.array([place[term] for own in choice for term in own], int)
        sums = self._block_sums(list(range(len(choice))), terms, subsets.shape[1])
        found: list[list[Equation]] = []
        for gram, moments in zip(*_of_subsets(sums, subsets, noise[:, None]), strict=True):
            whole = gram[np.ix_(columns, columns)]
            weighted = whole * self.precision[np.ix_(rows, rows)]
            values = solved(weighted, (moments @ self.precision)[columns, rows])
            found.append([])
            for k, own in enumerate(choice):
                block = whole[np.ix_(rows == k, rows == k)]
                found[-1].append(self.equation(k, own, block, block @ values[rows == k]))
        return found

    def equation(self, k: int, terms: Sequence[Term], gram: Array, moment: Array) -> Equation:
        """The coefficients that solve these normal equations."""
        values = solved(gram, moment) if terms else np.empty(0)
        if k in self.proportional:
            values = self.through_origin(k, terms, gram, values)
        found = dict(zip(terms, values.tolist(), strict=True))
        return found | {(): found.get((), 0.0) + self._offset[k]}

    def through_origin(self, k: int, terms: Sequence[Term], gram: Array, values: Array) -> Array:
        """The least-squares `values`, moved as little as possible to give zero at x = 0."""
        lower, upper = self.basis.lower, self.basis.upper
        origin = (lower + upper) / (lower - upper)  # as a u, which is not clipped
        there = design(terms, origin[:, None], self.terms.ring)[:, 0]
        direction = solved(gram, there)
        return values - direction * (there @ values + self._offset[k]) / (there @ direction)

    def residual(self, equations: Mapping[int, Equation]) -> Array:
        """Over (slow variable, probe), or only for some equations over (equation, probe)."""
        left = self.y.copy() if self.terms.ring else self.y[list(equations)]
        for j, equation in enumerate(equations.values()):
            terms, values = list(equation), np.array(list(equation.values()))
            for piece in self._pieces(terms, 0, left.shape[1]):
                own = left[:, piece] if self.terms.ring else left[j, piece]
                fitted = values @ design(terms, self.u[:, piece], self.terms.ring)
                own -= fitted.reshape(own.shape)
        return left


def _of_subsets(sums: Sums, subsets: Array, noise: Array) -> tuple[Array, Array]:
    """The Gram matrix of each subset, and its moments less what its `noise` explains."""
    gram, moments, of_noise = (
        np.tensordot(subsets, one, 1) for one in (sums.gram, sums.moments, sums.of_noise)
    )
    return gram, moments - noise * of_noise


def solved(gram: Array, moment: Array) -> Array:
    """Solve directly if the terms are independent, which is far quicker than lstsq."""
    with suppress(np.linalg.LinAlgError):
        if (np.diag(np.linalg.cholesky(gram)) ** 2 > tuning.NEAR_ZERO * np.diag(gram)).all():
            return np.linalg.solve(gram, moment)
    return np.linalg.lstsq(gram, moment, rcond=tuning.ROUNDING)[0]


def cost(terms: int) -> int:
    """The multiplications for each probe that the normal equations of so many terms take."""
    return terms * (terms + tuning.BUILDING)


def _groups(
    wanted: Mapping[int, Sequence[Term]], shared: bool
) -> Iterator[tuple[list[int], list[Term]]]:
    """Equations with all their terms. They share one design wherever that is cheaper."""
    equations: list[int] = []
    terms: set[Term] = set()
    for k, own in wanted.items():
        together = len(terms) + sum(term not in terms for term in own)
        if equations and not (shared and cost(together) <= cost(len(terms)) + cost(len(own))):
            yield equations, sorted(terms, key=by_degree)
            equations, terms = [], set()
        equations.append(k)
        terms.update(own)
    if equations:
        yield equations, sorted(terms, key=by_degree)

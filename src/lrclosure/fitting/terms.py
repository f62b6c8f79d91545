"""The products of slow variables among which a fit may choose.

This is the only file of the fit that knows how a ring differs from any other system.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import comb, log
from typing import Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.angles import checked_periods
from lrclosure.closures.matrices import from_entries
from lrclosure.closures.polynomial import Basis, Polynomial, Term, products
from lrclosure.closures.probed_region import Region, probed_region
from lrclosure.exceptions import InputError
from lrclosure.fitting import tuning
from lrclosure.response.ring import translation_average
from lrclosure.steps import require_count

Equation = dict[Term, float]  # the coefficient of each term
Pool = dict[Term, float]  # the threshold of each candidate: the chi-squared that it must explain


@dataclass(frozen=True)
class Terms:
    """For any system: each slow variable has an equation of its own, and any product may enter."""

    slow: int
    degree: int
    most: int  # in one equation
    library: int = tuning.LIBRARY  # the most products of the same inputs
    several: int = tuning.USUAL_DEGREE  # the highest degree in more than one variable

    rounds: int = tuning.ROUNDS  # of the search
    for_noise: bool = True  # whether they may also describe the size of the noise
    is_draft: bool = False  # whether the result only serves a later search
    is_shared: bool = False  # whether the probes come from several systems
    given_states: Array | None = None  # the polynomial must not level off before these
    periods: Array | None = None  # of each variable, or zero if it is no angle

    ring = False

    @property
    def inputs(self) -> int:
        """An angle counts twice, for its cosine and its sine."""
        return self.slow + (0 if self.periods is None else int(np.count_nonzero(self.periods)))

    @property
    def equations(self) -> int:
        return self.slow

    @property
    def needs_screening(self) -> bool:
        """Whether an equation has to find its inputs, or may simply take all variables."""
        return self.inputs > tuning.FEW_INPUTS

    def pooled(self, values: Array) -> Array:
        """Values over (..., slow variable) as (sample, equation)."""
        return values.reshape(-1, self.slow)

    def of_equations(self, values: Array, equations: list[int]) -> Array:
        """Values over (slow variable, state) as (equation, sample), in the order of `design`."""
        return values[equations]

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

    def width(self, x: Array) -> Array:
        lower, upper = self.bounds(x)
        return upper - lower

    def symmetric(self, covariance: Array, samples: float) -> Array | None:
        """A covariance from this many independent samples, if the system has a symmetry for it."""
        return None

    def polynomial(self, equations: Sequence[Equation], basis: Basis) -> Polynomial:
        """`basis` gives the range."""
        used = sorted({(), *(term for own in equations for term in own)}, key=by_degree)
        place = {term: k for k, term in enumerate(used)}
        entries = [
            (place[t], k, value) for k, own in enumerate(equations) for t, value in own.items()
        ]
        rows, columns, values = np.transpose(entries or [(0, 0, 0.0)])
        shape = len(used), len(equations)
        table = from_entries(rows.astype(int), columns.astype(int), values, shape)
        return Polynomial(replace(basis, terms=tuple(used)), table[:, 0] if self.ring else table)

    def region(self, first: Array, second: Array) -> Region:
        return probed_region(first, second, self.ring)

    def up_to(self, degree: int) -> "Terms":
        return replace(self, degree=min(degree, self.degree))

    def simplest(self, count: int) -> "Terms":
        """Limit the degree so that an equation of a few inputs has `count` candidates."""
        return self.up_to(_degree_within(min(self.inputs, tuning.FEW_INPUTS), count))

    def for_a_draft(self) -> "Terms":
        """Use noise of constant size and a quick search, since a later search goes on from it."""
        rounds = 1 if self.needs_screening else self.rounds
        return replace(self, rounds=rounds, for_noise=False, is_draft=True)

    def own_powers(self, equation: int, degree: int) -> list[Term]:
        return _up_to([0 if self.ring else equation], min(degree, self.degree))

    def basic(self, equation: int) -> list[Term]:
        """The terms that a resampled closure always has, in case selection dropped a real one."""
        terms = self.own_powers(equation, tuning.LOW_DEGREE)
        if self.inputs < tuning.BASIC_LIBRARY:
            degree = min(_degree_within(self.inputs, tuning.BASIC_LIBRARY), 2, self.degree)
            terms += _up_to(range(self.inputs), degree)
        return terms

    def pool(self, equation: int, so_far: Equation, hints: Sequence[Term]) -> Pool:
        """Candidates for an equation, given its terms so far and those that screening has hinted.

        The chief input may have a high degree, and the more inputs a product draws on, the lower.
        """
        inputs, found = ranked_inputs(so_far), {(), *so_far, *hints}
        if not self.needs_screening:
            inputs += [k for k in range(self.inputs) if k not in inputs]
        # With many inputs, an equation gets high degrees only as its lower ones prove useful.
        reached = max(map(len, so_far), default=0) + 1
        degree = 0
        for count in range(len(inputs), 0, -1):
            highest = min(_degree_within(count, self.library), self.degree)
            if count > 1:
                highest = min(highest, self.several)
            if count > 2:
                highest = min(
                    highest, max(reached, 2 if self.needs_screening else tuning.LOW_DEGREE)
                )
            if highest > degree:
                degree = highest
                found.update(_up_to(sorted(inputs[:count]), degree))
        hinted = list(dict.fromkeys(k for term in hints for k in term))[: tuning.FEW_INPUTS]
        found.update(_up_to(sorted({*hinted, equation}), min(self.degree, tuning.LOW_DEGREE)))
        found.update(_up_to(sorted({*hinted, *inputs[: tuning.FEW_INPUTS]}), 2))
        return self._with_thresholds(found, set(inputs))

    def _with_thresholds(self, terms: set[Term], inputs: set[int]) -> Pool:
        """Among m useless terms, the best lowers chi-squared by about 2 log m."""
        per_input, pool = tuning.INPUT_THRESHOLD * log(self.inputs), {}
        for term in sorted(terms, key=by_degree):
            if len(term) <= self.degree:
                rivals = comb(max(len(inputs), 1) + len(term) - 1, len(term))
                further = 2 * log(rivals) + per_input * len(set(term) - inputs)
                pool[term] = max(
                    _lowest_threshold(term), further if len(term) > 1 else per_input * len(term)
                )
        return pool


class RingTerms(Terms):
    """All sites share one equation, whose factors are given as offsets from the site."""

    ring = True

    @property
    def equations(self) -> int:
        return 1

    @property
    def needs_screening(self) -> bool:
        return False

    def pooled(self, values: Array) -> Array:
        return np.moveaxis(values, -1, 0).reshape(-1, 1)

    def of_equations(self, values: Array, equations: list[int]) -> Array:
        return values.reshape(1, -1)

    def symmetric(self, covariance: Array, samples: float) -> Array:
        """Without the bands beyond the last that matters, which makes the noise cheap to draw."""
        covariance, sites = translation_average(covariance), np.arange(self.slow)
        offset = (sites[:, None] - sites) % self.slow
        distance = np.minimum(offset, self.slow - offset)
        significant = tuning.SIGNIFICANT / np.sqrt(samples * self.slow)
        least = max(significant, tuning.LEAST_CORRELATION) * covariance[0, 0]
        reach = distance[np.abs(covariance) >= least].max(initial=0)
        return np.where(distance <= reach, covariance, 0)

    def simplest(self, count: int) -> Terms:
        """As many whole degrees as stay within `count` candidates, and at least the first."""
        terms = self._local_products()
        return self.up_to(max(1, len(terms[count]) - 1)) if count < len(terms) else self

    def basic(self, equation: int) -> list[Term]:
        linear = self.up_to(1).pool(equation, {}, [])
        return [*self.own_powers(equation, tuning.LOW_DEGREE), *linear]

    def pool(self, equation: int, so_far: Equation, hints: Sequence[Term]) -> Pool:
        terms = self._local_products()
        counts = np.bincount([len(term) for term in terms])
        return {term: max(_lowest_threshold(term), 2 * log(counts[len(term)])) for term in terms}

    def _local_products(self) -> list[Term]:
        terms: list[Term] = [()]
        for power in range(1, self.degree + 1):
            reach, width = tuning.RING_STENCILS[power]
            offsets = range(-min(reach, self.slow // 2), min(reach, (self.slow + 1) // 2))
            terms += [term for term in products(offsets, power) if term[-1] - term[0] <= width]
        return terms


def by_degree(term: Term) -> tuple[int, Term]:
    return len(term), term


def ranked_inputs(equation: Equation) -> list[int]:
    """The variables, by the size of their coefficients. Each variable is scaled to [-1, 1]."""
    weights: dict[int, float] = {}
    for term, coefficient in equation.items():
        for k in term:
            weights[k] = weights.get(k, 0.0) + abs(coefficient) * len(term)
    return sorted(weights, key=lambda k: -weights[k])


def _lowest_threshold(term: Term) -> float:
    return tuning.LOWEST_THRESHOLD + tuning.THRESHOLD_PER_DEGREE * max(len(term) - 1, 0)


def _up_to(inputs: Sequence[int], degree: int) -> list[Term]:
    return [term for power in range(degree + 1) for term in products(inputs, power)]


def _degree_within(inputs: int, count: int) -> int:
    """The highest degree at which these inputs have at most `count` products; at least 1.

    >>> [_degree_within(inputs, 130) for inputs in (1, 4, 5, 7, 14, 15)]
    [9, 5, 4, 3, 2, 1]
    """
    degrees = range(1, tuning.HIGHEST_ALONE + 1)
    return max(d for d in degrees if d == 1 or comb(inputs + d, d) <= count)


def terms_for(
    slow: int, ring: bool, degree: int | None = None, most: int | None = None, periods: Any = None
) -> Terms:
    """The sites of a ring of angles each get an equation of their own."""
    periods = checked_periods(periods, slow)
    ring = ring and periods is None
    highest = tuning.HIGHEST_ALONE if slow == 1 and not ring else tuning.HIGHEST_DEGREE
    if degree is not None and degree not in range(1, highest + 1):
        raise InputError(f"degree is {degree}; give a whole number from 1 to {highest}.")
    if most is not None:
        require_count("terms", most)
    if slow > tuning.MOST_VARIABLES:
        raise InputError(
            f"There are {slow:,} slow variables; a fit takes at most {tuning.MOST_VARIABLES:,}. "
            "Close a smaller domain, or the leading modes."
        )
    if ring:
        return RingTerms(slow, int(degree or highest), most or tuning.TERMS)
    terms = Terms(slow, tuning.HIGHEST_ALONE, most or tuning.TERMS + slow, periods=periods)
    if degree is None:
        return terms
    return replace(terms, degree=int(degree), several=int(degree), library=tuning.GIVEN_LIBRARY)

"""A polynomial on a ring, by Horner's rule: about one multiply-add for each term."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from lrclosure.arrays import Array
from lrclosure.models.kernels.matrices import wrap
from lrclosure.models.kernels.tracing import Code, Rows, Value

Terms = dict[int, tuple[int, ...]]  # the offsets in each term, by the number of its weight

SITES = 4  # evaluated side by side: they share each weight, and fill one another's waits


@dataclass(frozen=True)
class RingPolynomial:
    size: int
    terms: tuple[tuple[int, ...], ...]  # no two are alike
    limit: float  # of |u|
    is_bounded: bool
    # Each site's scale and intercept, then the weights, and then any two bounds of the value.
    numbers: Array = field(compare=False)

    @property
    def reach(self) -> int:
        return max((abs(offset) for term in self.terms for offset in term), default=0)

    @property
    def rows(self) -> int:
        return self.size + 2 * self.reach + SITES

    def prepare(self, code: Code, numbers: Rows, x: Rows, scratch: Rows) -> None:
        """Map x to u, the polynomial's variable."""
        u = scratch + self.reach
        for i in code.loop(self.size):
            u[i] = (numbers[2 * i] * x[i] + numbers[2 * i + 1]).clip(-self.limit, self.limit)
        wrap(code, u, self.size, self.reach)

    def values(self, numbers: Rows, scratch: Rows, first: Any) -> list[Value]:
        """At SITES sites from `first` on."""
        u = scratch + (first + self.reach)
        weights, count = numbers + 2 * self.size, len(self.terms)
        sums = _nested(dict(enumerate(self.terms)), weights, u)
        if self.is_bounded:
            return [one.clip(weights[count], weights[count + 1]) for one in sums]
        return sums


def _nested(terms: Terms, weights: Rows, u: Rows) -> list[Value]:
    """Take the commonest factor out of the terms that have it, and treat both groups alike."""
    counts = Counter(offset for term in terms.values() for offset in set(term))
    if not counts:
        (number,) = terms
        return [weights[number]] * SITES
    common = max(sorted(counts), key=counts.__getitem__)
    inside = {number: _without(term, common) for number, term in terms.items() if common in term}
    outside = {number: term for number, term in terms.items() if common not in term}
    inner = _nested(inside, weights, u)
    if not outside:
        return [u[common + site] * inner[site] for site in range(SITES)]
    rest = _nested(outside, weights, u)
    return [u[common + site] * inner[site] + rest[site] for site in range(SITES)]


def _without(term: tuple[int, ...], factor: int) -> tuple[int, ...]:
    place = term.index(factor)
    return term[:place] + term[place + 1 :]

"""Stepwise selection of the columns of a least-squares problem, from its normal equations."""

from typing import NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.fitting import tuning


class Problem(NamedTuple):
    gram: Array  # A^T A
    moment: Array  # A^T y
    squares: float  # y^T y
    least: float  # the part of the squares that must be noise
    samples: float  # the independent rows
    thresholds: Array  # the chi-squared that each column must explain

    def beyond(self, given: Array, others: Array) -> "Problem":
        """The problem of the `others`, after the `given` columns have been regressed out."""
        gram, cross = self.gram[np.ix_(given, given)], self.gram[np.ix_(given, others)]
        ridge = tuning.ROUNDING * np.diag(np.diag(gram) + tuning.TINY)
        solved = np.linalg.solve(gram + ridge, np.column_stack([cross, self.moment[given]]))
        own = self.gram[np.ix_(others, others)]
        left = own - cross.T @ solved[:, :-1]
        is_new = np.diag(left) > tuning.NEAR_ZERO * np.diag(own)
        squares = float(self.squares - self.moment[given] @ solved[:, -1])
        return Problem(
            left * np.outer(is_new, is_new),
            is_new * (self.moment[others] - cross.T @ solved[:, -1]),
            max(squares, tuning.ROUNDING * self.squares * self.samples),
            self.least,
            self.samples - len(given),
            self.thresholds[others],
        )


def with_dense_part(problem: Problem, is_linear: Array, variables: int, most: int) -> Array:
    """As `select`, but with all linear columns if those that it leaves out matter together.

    Screening picked them from this many `variables`, so the test counts all those variables.
    """
    chosen, linear = select(problem, min(most, tuning.MOST_STEPWISE)), np.flatnonzero(is_linear)
    left_out = np.setdiff1d(linear, chosen)
    needed = tuning.DENSE * (variables - is_linear[chosen].sum()) + 2 * tuning.LOWEST_THRESHOLD
    if problem.thresholds[left_out].sum() < needed or problem.samples < 2 * len(linear):
        return chosen
    sparse, dense = (
        problem.beyond(own, linear[:0]) for own in (chosen, np.union1d(chosen, linear))
    )
    gain = (
        (sparse.squares - dense.squares)
        * dense.samples
        / max(dense.squares, dense.least, tuning.TINY)
    )
    if gain < needed:
        return chosen
    others = np.flatnonzero(~is_linear)
    further = select(
        problem.beyond(linear, others), min(most - len(linear), tuning.TERMS), first=False
    )
    return np.union1d(linear, others[further])


def select(problem: Problem, most: int, first: bool = True) -> Array:
    """The indices of at most `most` columns of A that explain y, starting from the `first`.

    The best column enters while it lowers the sum of squares by its threshold times the residual
    variance. Those that then fall short of theirs leave, the weakest first.
    """
    gram, moment, squares, least, samples, thresholds = problem
    table = np.block([[gram, moment[:, None]], [moment, squares]])
    chosen = np.zeros(len(moment), bool)

    def toggle(k: int) -> None:
        """The sweep operator, which takes column k into the regression or out of it."""
        pivot, row = table[k, k], table[k].copy()
        table[:] -= np.outer(row / pivot, row)
        table[k] = table[:, k] = row / abs(pivot)
        table[k, k] = -1 / pivot
        chosen[k] = not chosen[k]

    def merits(among: Array) -> Array:
        """What each of these columns explains beyond the chosen others, over its threshold."""
        variance = max(table[-1, -1], least, tuning.ROUNDING * squares * samples) / (
            samples - chosen.sum()
        )
        return table[among, -1] ** 2 / np.abs(table[among, among]) / (variance * thresholds[among])

    if squares == 0 or not len(moment):
        return np.flatnonzero(chosen)
    samples = max(samples, 2)
    if first:
        toggle(0)
    while chosen.sum() < min(tuning.OVERSHOOT * most, samples // 2):
        free = np.flatnonzero(~chosen & (np.diag(table)[:-1] > tuning.NEAR_ZERO * np.diag(gram)))
        # Half the threshold, since some terms show their worth only together.
        # With very few samples no column can reach that, and half of what is left will do.
        enough = 0.5 * min(1, (samples - chosen.sum()) / thresholds.max())
        if not len(free) or (merit := merits(free)).max() < enough:
            break
        toggle(free[merit.argmax()])
    while len(held := np.flatnonzero(chosen)):
        merit = merits(held)
        if len(held) <= most and merit.min() >= 1:
            break
        toggle(held[merit.argmin()])
    return np.flatnonzero(chosen)

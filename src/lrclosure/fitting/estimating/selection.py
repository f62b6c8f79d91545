"""Stepwise selection of the columns of a least-squares problem, from its normal equations."""

import numpy as np

from lrclosure.arrays import Array

_OVERSHOOT = 1.25  # an early pick often proves needless once later ones are in
_DEPENDENT = 1e-9  # the share of a column's squares that must be new for it to enter
_ROUNDING = 1e-13  # the share of the target's squares that counts as an exact fit


def select(
    gram: Array,
    moment: Array,
    squares: float,
    least: float,
    samples: float,
    hurdles: Array,
    most: int,
) -> Array:
    """The indices of at most `most` columns of A that explain y, from A^T A, A^T y and y^T y.

    Starting from column 0, the best column enters while it lowers the sum of squares by its hurdle
    times the residual variance. Those that then fall short of theirs leave, the weakest first.
    `samples` counts the independent rows, and `least` is the part of y^T y that must be noise.
    """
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
        """What each of these columns explains beyond the chosen others, over its hurdle."""
        variance = max(table[-1, -1], least, _ROUNDING * squares * samples) / (
            samples - chosen.sum()
        )
        return table[among, -1] ** 2 / np.abs(table[among, among]) / (variance * hurdles[among])

    if squares == 0:
        return np.flatnonzero(chosen)
    samples = max(samples, 2)
    toggle(0)
    while chosen.sum() < min(_OVERSHOOT * most, samples // 2):
        free = np.flatnonzero(~chosen & (np.diag(table)[:-1] > _DEPENDENT * np.diag(gram)))
        # Half the hurdle, since some terms show their worth only together.
        # With very few samples no column can reach that, and half of what is left will do.
        enough = 0.5 * min(1, (samples - chosen.sum()) / hurdles.max())
        if not len(free) or (merit := merits(free)).max() < enough:
            break
        toggle(free[merit.argmax()])
    while len(held := np.flatnonzero(chosen)):
        merit = merits(held)
        if len(held) <= most and merit.min() >= 1:
            break
        toggle(held[merit.argmin()])
    return np.flatnonzero(chosen)

"""Tell a reduced run whose step is too large from one whose closure is unstable.

The member that blew up is run again with ever smaller steps. If the step was to blame, the size of
the solution settles. If the solution truly runs away, each smaller step lets it grow further.
"""

from collections.abc import Callable

import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import BlowUpError, UnstableClosureError

# (with the closure?, state, step, steps) -> each new state; it may stop once they are not finite.
Rerun = Callable[[bool, Array, float, int], Array]

_MANY_STEPS = 200
_GROWTH = 1.5
_SHRINKAGE = 4.0 ** -np.arange(1, 13)


def explain_blow_up(
    rerun: Rerun, history: Array, time: float, dt: float, most_steps: int
) -> BlowUpError:
    """The error to raise. `history` holds the latest (time, variable) states of the member."""
    sizes = _sizes(history := history[-_MANY_STEPS:])
    last_ordinary = history[np.flatnonzero(sizes / 3 <= np.sort(sizes)[len(sizes) // 4])[-1]]
    span = 3 * time + _MANY_STEPS * dt

    def runs_away(with_closure: bool) -> bool:
        reached = None  # the size that the last step which was not far too large led to
        for step in dt * _SHRINKAGE:
            steps = min(round(span / step), most_steps)
            sizes = _sizes(rerun(with_closure, last_ordinary, step, steps))
            if len(sizes) <= _MANY_STEPS:
                continue
            held, size = len(sizes) == steps, np.quantile(sizes, 0.9, method="lower")
            if reached is not None:
                return not held or size / _GROWTH > reached
            if held and size / _GROWTH <= np.abs(last_ordinary).max():
                return False
            reached = size
        return True

    event = f"The reduced model blew up by time {time:g}"
    if not runs_away(with_closure=True):
        return BlowUpError(f"{event}, with a step of {dt:g}. Use a smaller dt.")
    if runs_away(with_closure=False):
        return BlowUpError(
            f"{event}. The step is not the cause, and the slow equations run away without the "
            "closure too. Check them and the initial state, or use a closure that damps more."
        )
    return UnstableClosureError(
        f"{event} because the closure is unstable: the solution grows without bound at much finer "
        "steps too. Fit it to more fast time or to a wider range of slow states, or use another "
        "kind of closure."
    )


def _sizes(states: Array) -> Array:
    """The largest value in each state, for as long as they are finite."""
    sizes = np.abs(states).max(axis=1)
    return sizes[np.logical_and.accumulate(np.isfinite(sizes))]

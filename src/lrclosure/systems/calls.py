"""The calls of a user's routines within a step. Each runs in NumPy, and numba can compile it.

In NumPy the states are over (member, variable), and the routines are those that `examine` gives. In
compiled code the states are those of one member, and the routines are the user's own. Of `rhs` and
`advance`, the routine that a fast system lacks is None.
"""

from typing import Any

from lrclosure.arrays import Array
from lrclosure.numerics.arithmetic import copy_into
from lrclosure.numerics.runge_kutta import STAGES, take_stage


def protected(state: Array, spare: Array) -> Array:
    """`state` as an argument that a routine may change. Compiled code copies it into `spare`."""
    return state  # what `examine` gives makes its own copies


def store(out: Array, routine: Any, arguments: Any) -> None:
    """out = routine(*arguments)"""
    copy_into(out, routine(*arguments))


def fast_work(x: Array, z: Array) -> tuple[Any, ...]:
    """The work space of `step_fast`. Its first two arrays also serve as spares of x and z."""
    return x.copy(), z.copy(), z.copy(), z.copy(), z.copy()


def step_fast(rhs: Any, advance: Any, z: Array, x: Array, dt: float, work: Any) -> None:
    """Take one step of `z` in place, with `x` frozen."""
    x_spare, z_spare, at, total, slope = work
    if advance is not None:
        store(z, advance, (protected(z, z_spare), protected(x, x_spare), dt))
    if rhs is not None:
        copy_into(at, z)
        for stage in range(STAGES):
            # The stage writes `at` anew, so `at` needs no further copy.
            store(slope, rhs, (protected(at, at), protected(x, x_spare)))
            take_stage(stage, z, slope, dt, at, total)

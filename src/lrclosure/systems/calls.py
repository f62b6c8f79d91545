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


def call_slow(out: Array, f: Any, x: Array, x_spare: Array) -> None:
    copy_into(out, f(protected(x, x_spare)))


def call_coupling(out: Array, coupling: Any, x: Array, z: Array, spare: Any) -> None:
    """`spare` is a pair of arrays like x and z."""
    copy_into(out, coupling(protected(x, spare[0]), protected(z, spare[1])))


def call_rhs(out: Array, rhs: Any, z: Array, x: Array, spare: Any) -> None:
    copy_into(out, rhs(protected(z, spare[1]), protected(x, spare[0])))


def fast_work(x: Array, z: Array) -> tuple[Any, ...]:
    """The work space of `step_fast`. Its first item also serves as `spare`."""
    return (x.copy(), z.copy()), z.copy(), z.copy(), z.copy()


def step_fast(rhs: Any, advance: Any, z: Array, x: Array, dt: float, work: Any) -> None:
    """Take one step of `z` in place, with `x` frozen."""
    spare, at, total, slope = work
    if advance is not None:
        copy_into(z, advance(protected(z, spare[1]), protected(x, spare[0]), dt))
    if rhs is not None:
        copy_into(at, z)
        for stage in range(STAGES):
            call_rhs(slope, rhs, at, x, spare)
            take_stage(stage, z, slope, dt, at, total)


def fill_series(series: Array, rhs: Any, advance: Any, z: Array, x: Array, dt: float) -> None:
    """Put the fast state after each step into a row of `series`."""
    z, work = z.copy(), fast_work(x, z)
    for step in range(len(series)):
        step_fast(rhs, advance, z, x, dt, work)
        copy_into(series[step], z)

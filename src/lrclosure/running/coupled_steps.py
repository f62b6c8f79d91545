"""The two ways to step a coupled model. Each runs as it is in NumPy, and numba can compile it.

In NumPy the states are over (member, variable); in compiled code they are those of one member. Both
functions change `x` and `z` in place, and put x into each row of `out`, `interval` apart.
"""

import math
from typing import Any

from lrclosure.arrays import Array
from lrclosure.numerics.arithmetic import PackedMatrix, add_product, add_scaled, copy_into
from lrclosure.numerics.runge_kutta import STAGES, take_stage


def slow_tendency(
    out: Array, spare: Array, f: Any, coupling: Any, Ly: PackedMatrix, x: Array, z: Array
) -> None:
    """`coupling` is None if the term is Ly z."""
    copy_into(out, f(x))
    if coupling is None:
        add_product(out.T, Ly, z.T)
    else:
        copy_into(spare, coupling(x, z))
        add_scaled(out, out, 1.0, spare)


def together(
    f: Any,
    coupling: Any,
    Ly: PackedMatrix,
    rhs: Any,
    x: Array,
    z: Array,
    out: Array,
    interval: float,
    steps: int,
    epsilon: float,
) -> None:
    """RK4 of x and z as one system, with this many steps in each interval."""
    dt = interval / steps
    x_at, x_total, x_slope, spare = x.copy(), x.copy(), x.copy(), x.copy()
    z_at, z_total, z_slope = z.copy(), z.copy(), z.copy()
    for sample in range(len(out)):
        for _ in range(steps):
            for stage in range(STAGES):
                slow_tendency(x_slope, spare, f, coupling, Ly, x_at, z_at)
                copy_into(z_slope, rhs(z_at, x_at))
                take_stage(stage, x, x_slope, dt, x_at, x_total)
                take_stage(stage, z, z_slope, dt / epsilon, z_at, z_total)
        copy_into(out[sample], x)


def in_turns(
    f: Any,
    coupling: Any,
    Ly: PackedMatrix,
    advance: Any,
    x: Array,
    z: Array,
    out: Array,
    interval: float,
    dt: float,
    fast_dt: float,
    tick: float,
    wait: float,
) -> float:
    """Strang splitting: z takes a whole step every `tick` of slow time, the first after `wait`.

    In between, x moves by RK4 with steps of at most `dt`. So `advance` only ever gets the step that
    it was written for, wherever the samples fall. Returns the wait that is left.
    """
    at, total, slope, spare = x.copy(), x.copy(), x.copy(), x.copy()
    for sample in range(len(out)):
        left = interval
        while left > 0:
            span = min(left, wait)
            steps = math.ceil(span / dt - 1e-9)
            for _ in range(steps):
                for stage in range(STAGES):
                    slow_tendency(slope, spare, f, coupling, Ly, at, z)
                    take_stage(stage, x, slope, span / steps, at, total)
            left, wait = left - span, wait - span
            if wait <= 0:
                copy_into(z, advance(z, at, fast_dt))
                wait = tick
        copy_into(out[sample], x)
    return wait

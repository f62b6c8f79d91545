"""The two ways to step a coupled model. Each runs as it is in NumPy, and numba can compile it.

In NumPy the states are over (member, variable); in compiled code they are those of one member. Both
functions change `x` and `z` in place, and put x into each row of `out`, `interval` apart. They
return the slow time until z next steps by itself, and the number of steps that z has taken.
`work` is what `fast_work` gives.

A drive comes as a function `drive(t, x)`, or as `cubics` from `Drive.as_cubics`; the other is None.
`clock` has t at the start, and the width of one cubic.
"""

import math
from typing import Any

from lrclosure.arrays import Array
from lrclosure.numerics.arithmetic import PackedMatrix, add_product, add_scaled, copy_into
from lrclosure.numerics.runge_kutta import STAGE_TIMES, STAGES, take_stage
from lrclosure.systems.calls import protected, step_fast, store


def coupled_tendency(
    out: Array,
    term: Array,
    f: Any,
    coupling: Any,
    Ly: PackedMatrix,
    x: Array,
    z: Array,
    spares: Any,
) -> None:
    """dx/dt. `coupling` is None if the coupling term is Ly z."""
    store(out, f, (protected(x, spares[0]),))
    if coupling is None:
        add_product(out.T, Ly, z.T)
    else:
        store(term, coupling, (protected(x, spares[0]), protected(z, spares[1])))
        add_scaled(out, out, 1.0, term)


def add_drive(
    out: Array,
    term: Array,
    drive: Any,
    cubics: Any,
    width: float,
    t: float,
    dt: float,
    stage: int,
    x: Array,
    spare: Array,
) -> None:
    """At one stage of the step from t to t + dt."""
    if drive is not None:  # noqa: SIM102  (numba drops only a plain test for None)
        if t + dt / 2 > 0:
            store(term, drive, (t + STAGE_TIMES[stage] * dt, protected(x, spare)))
            add_scaled(out, out, 1.0, term)
    if cubics is not None:
        k = min(int((t + dt / 2) * (1 / width)), len(cubics) - 1)
        s = (t + STAGE_TIMES[stage] * dt) * (1 / width) - k
        for i in range(len(out)):
            out[i] += cubics[k, 0, i] + s * (
                cubics[k, 1, i] + s * (cubics[k, 2, i] + s * cubics[k, 3, i])
            )


def together(
    f: Any,
    coupling: Any,
    Ly: PackedMatrix,
    rhs: Any,
    x: Array,
    z: Array,
    work: Any,
    out: Array,
    drive: Any,
    cubics: Any,
    clock: tuple[float, float],
    interval: float,
    steps: int,
    epsilon: float,
) -> tuple[float, int]:
    """RK4 of x and z as one system, with this many steps in each interval."""
    dt = interval / steps
    x_at, x_total, x_slope, term = x.copy(), x.copy(), x.copy(), x.copy()
    x_spare, z_spare, z_at, z_total, z_slope = work
    copy_into(z_at, z)
    for sample in range(len(out)):
        for step in range(steps):
            t = clock[0] + sample * interval + step * dt
            for stage in range(STAGES):
                coupled_tendency(x_slope, term, f, coupling, Ly, x_at, z_at, (x_spare, z_spare))
                add_drive(x_slope, term, drive, cubics, clock[1], t, dt, stage, x_at, x_spare)
                # The stage writes both states anew, so the last routine needs no copies.
                store(z_slope, rhs, (protected(z_at, z_at), protected(x_at, x_at)))
                take_stage(stage, x, x_slope, dt, x_at, x_total)
                take_stage(stage, z, z_slope, dt / epsilon, z_at, z_total)
        copy_into(out[sample], x)
    return 0.0, len(out) * steps


def in_turns(
    f: Any,
    coupling: Any,
    Ly: PackedMatrix,
    advance: Any,
    x: Array,
    z: Array,
    work: Any,
    out: Array,
    drive: Any,
    cubics: Any,
    clock: tuple[float, float],
    interval: float,
    dt: float,
    fast_dt: float,
    tick: float,
    wait: float,
) -> tuple[float, int]:
    """Strang splitting: z takes a whole step every `tick` of slow time, the first after `wait`.

    In between, x moves by RK4 with steps of at most `dt`. So `advance` only ever gets the step that
    it was written for, wherever the samples fall.
    """
    at, total, slope, term = x.copy(), x.copy(), x.copy(), x.copy()
    fast_steps = 0
    for sample in range(len(out)):
        left = interval
        while left > 0:
            span = min(left, wait)
            steps = math.ceil(span / dt - 1e-9)
            for step in range(steps):
                h = span / steps
                t = clock[0] + (sample + 1) * interval - left + step * h
                for stage in range(STAGES):
                    coupled_tendency(slope, term, f, coupling, Ly, at, z, work[:2])
                    add_drive(slope, term, drive, cubics, clock[1], t, h, stage, at, work[0])
                    take_stage(stage, x, slope, h, at, total)
            left, wait = left - span, wait - span
            if wait <= 0:
                step_fast(None, advance, z, at, fast_dt, work)
                wait, fast_steps = tick, fast_steps + 1
        copy_into(out[sample], x)
    return wait, fast_steps

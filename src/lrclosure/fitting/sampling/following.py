"""The steps of a burst: z steps with x held, and its mean coupling term then moves x."""

from typing import Any

from lrclosure.arrays import Array
from lrclosure.numerics.arithmetic import add_scaled, copy_into, fill
from lrclosure.numerics.runge_kutta import STAGES, take_stage
from lrclosure.systems.routines import LARGEST


def slow_slope(f: Any, drive: Array, x: Array, slope: Array, spare: Array) -> None:
    """`drive` is steady, and empty if f already has it."""
    f(x, slope, spare)
    if len(drive):
        add_scaled(slope, slope, 1.0, drive)


def follow(
    f: Any,
    drive: Array,
    hold: Any,
    held: Any,
    x: Array,
    z: Array,
    term: Array,
    moves: Array,
    tick: float,
    out: Any,
) -> None:
    """Advance the state in place, and fill `out` with a `Stretch`'s arrays, a probe to a row.

    It runs as it is for all chains in NumPy, and compiled for one. `f(x, slope, spare)` and
    `hold(z, x, steps, mean, held)` write into their arguments.
    """
    (states, means, ends), n, length = out, x.shape[-1], moves.sum()
    drift, slope, spare, mean = x.copy(), x.copy(), x.copy(), means[0].copy()
    at, frozen, total = x.copy(), x.copy(), x.copy()
    for probe in range(len(states)):
        # Within a probe, f keeps its value at the middle and the coupling moves x.
        fill(drift, 0.0)
        if tick:
            slow_slope(f, drive, x, slope, spare)
            add_scaled(slope, slope, 1.0, term)
            add_scaled(at, x, length * tick / 2, slope)
            slow_slope(f, drive, at, drift, spare)
        copy_into(at, x)
        for steps in moves:
            add_scaled(slope, drift, 1.0, term)
            add_scaled(frozen, at, steps * tick / 2, slope)
            hold(z, frozen, steps, mean, held)
            copy_into(term, mean[..., :n])
            add_scaled(slope, drift, 1.0, term)
            add_scaled(at, at, steps * tick, slope)
            add_scaled(states[probe], states[probe], steps / length, frozen)
            add_scaled(means[probe], means[probe], steps / length, mean)
        copy_into(at, x)
        for stage in range(STAGES if tick else 0):
            slow_slope(f, drive, at, slope, spare)
            add_scaled(slope, slope, 1.0, means[probe][..., :n])
            take_stage(stage, x, slope, length * tick, at, total)
        copy_into(ends[probe], x)
        if x.ndim == 1 and not abs(x.sum() + term.sum()) < LARGEST:  # compiled code stops at once
            return

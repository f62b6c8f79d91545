"""Run any number of members of a model on its kernel, a bounded piece at a time."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lrclosure.arrays import Array, finite_array
from lrclosure.exceptions import InputError
from lrclosure.models.batch import (
    Batch,
    explained_blow_up,
    first_blow_up,
    kernel_for,
    refuse_blow_up,
    require_built_in,
)
from lrclosure.models.kernels.simd import lanes
from lrclosure.models.lorenz96 import Model, Reduced, TwoScale
from lrclosure.steps import require_count, require_not_negative, steps_to_cover, whole_steps

_PIECE_VALUES = 2**16  # samples of one member that are held at once
_PIECE_WORK = 2**26  # variables times steps between two checks for a blow-up: under a second
_STATES_TO_JUDGE = 1000  # whether a run stays where its closure was fitted


@dataclass(frozen=True)
class Schedule:
    """After `spin_up`, sample every `interval` for `duration`; the first sample is one on."""

    dt: float
    interval: float
    duration: float
    spin_up: float = 0.0

    @property
    def steps(self) -> int:
        return whole_steps("interval", self.interval, self.dt)

    @property
    def samples(self) -> int:
        return whole_steps("duration", self.duration, self.interval)


class Piece(NamedTuple):
    members: slice
    samples: slice
    values: Array  # (member, time, variable)


def pieces(
    model: Model,
    states: Array,
    schedule: Schedule,
    *,
    record: slice = slice(None),
    seed: int = 0,
    precision: str = "float64",
    threads: int = 1,
    progress: Callable[[float], None] = lambda done: None,
) -> Iterator[Piece]:
    """The run in pieces whose size depends on neither its duration nor its member count.

    At the end it warns if a fitted closure has been run away from the states that it was fitted to.
    """
    kernel, steps = kernel_for(model, schedule.dt, precision), schedule.steps
    # Explaining the blow-up of a reduced model takes whole states, so they are selected afterwards.
    record, selection = (
        (slice(None), record) if isinstance(model, Reduced) else (record, slice(None))
    )
    held = max(1, len(kernel.state_rows[record]))
    length = max(1, min(_PIECE_VALUES // held, _PIECE_WORK // (steps * model.size)))
    discarded = steps_to_cover(schedule.spin_up, schedule.interval)
    cuts = [*range(-discarded, 0, length), *range(0, schedule.samples, length), schedule.samples]
    width = lanes(precision)
    fit = model.closure.fit if isinstance(model, Reduced) else None
    visited, stride = [], 1 + len(states) * schedule.samples // _STATES_TO_JUDGE

    def start(first: int) -> Batch:
        members = range(first, min(first + width, len(states)))
        return Batch(kernel, states[members], precision, [[seed, m] for m in members])

    def check(values: Array, earlier: Array, elapsed: float) -> None:
        if isinstance(model, Reduced) and (found := first_blow_up(values)):
            member, sample = found
            history = np.concatenate([earlier[member], values[member, :sample]])
            time = elapsed + (sample + 1) * schedule.interval
            raise explained_blow_up(model, history, time, schedule.dt)
        refuse_blow_up(values, elapsed, schedule.interval, schedule.dt)

    with ThreadPoolExecutor(threads) as pool:
        for first in range(0, len(states), threads * width):
            firsts = range(first, min(first + threads * width, len(states)), width)
            batches = [start(member) for member in firsts]
            running = [pool.submit(b.advance, cuts[1] - cuts[0], steps, record) for b in batches]
            results = [states[member : member + width, None] for member in firsts]
            for k in range(len(cuts) - 1):
                previous, results = results, [future.result() for future in running]
                if k + 2 < len(cuts):  # the next piece is computed while this one is consumed
                    count = cuts[k + 2] - cuts[k + 1]
                    running = [pool.submit(b.advance, count, steps, record) for b in batches]
                for member, values, earlier in zip(firsts, results, previous, strict=True):
                    check(values, earlier, (discarded + cuts[k]) * schedule.interval)
                    if cuts[k] >= 0:
                        members = slice(member, member + len(values))
                        if fit:
                            visited += [*values[:, -cuts[k] % stride :: stride].copy()]
                        yield Piece(members, slice(cuts[k], cuts[k + 1]), values[..., selection])
                under_way = (
                    sum(map(len, results)) * (discarded + cuts[k + 1]) / (discarded + cuts[-1])
                )
                progress((first + under_way) / len(states))
    if fit:
        fit.warn_if_outside(np.concatenate(visited))


def whole_run(
    model: Model, states: Array, schedule: Schedule, *, record: slice = slice(None), **options: Any
) -> Array:
    """All the `pieces` in one array, over (member, time, variable)."""
    out = np.empty((len(states), schedule.samples, len(range(model.size)[record])))
    for members, samples, values in pieces(model, states, schedule, record=record, **options):
        out[members, samples] = values
    return out


def random_states(members: int, size: int, seed: int) -> Array:
    """Standard normal states. Adding members leaves the earlier ones as they were."""
    return np.random.default_rng([seed, 0, 1]).standard_normal((members, size))


def frozen_states(model: TwoScale, x: float | Array, members: int, seed: int) -> Array:
    """States of the fast-limiting system: `x`, and random fast variables."""
    states = random_states(members, model.size, seed)
    states[:, : model.slow.sites] = x
    return states


def simulate(
    model: Model,
    states: Any,
    *,
    dt: float,
    duration: float,
    interval: float | None = None,
    spin_up: float = 0.0,
    record: slice = slice(None),
    seed: int = 0,
    precision: str = "float64",
    threads: int = 1,
) -> Array:
    """Integrate (member, variable) `states` with RK4, and return (member, time, variable).

    Samples are `interval` apart, by default `dt`, and the first is one interval after the spin-up.
    `record` selects the variables to keep, and `seed` drives a closure's noise.
    """
    require_built_in(model)
    require_count("threads", threads)
    initial = np.atleast_2d(finite_array("states", states))
    if initial.ndim != 2 or initial.shape[1] != model.size or not initial.size:
        raise InputError(f"states has shape {initial.shape}; give (member, {model.size}).")
    require_not_negative("spin_up", spin_up)
    schedule = Schedule(dt, dt if interval is None else interval, duration, spin_up)
    return whole_run(
        model, initial, schedule, record=record, seed=seed, precision=precision, threads=threads
    )

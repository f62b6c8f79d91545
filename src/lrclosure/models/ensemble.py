"""Run any number of members of a model on its kernel, a bounded piece at a time."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from lrclosure.arrays import Array, finite_array
from lrclosure.checking.extrapolation import STATES_TO_JUDGE, Rerun, warn_if_in_doubt
from lrclosure.closures.closure import Closure
from lrclosure.exceptions import InputError
from lrclosure.models.batch import (
    Batch,
    Batches,
    explained_blow_up,
    first_blow_up,
    kernel_for,
    refuse_blow_up,
    require_built_in,
)
from lrclosure.models.lorenz96 import Lorenz96, Model, Reduced, TwoScale
from lrclosure.numerics.simd import lanes
from lrclosure.running.schedule import Piece, Schedule, joined
from lrclosure.steps import require_count, require_not_negative
from lrclosure.systems.drive import Drive

_PIECE_VALUES = 2**16  # samples of one member that are held at once
_PIECE_WORK = 2**26  # variables times steps between two checks for a blow-up: under a second
_DRIVE_VALUES = 2**21  # steps times slow variables, in one table of a drive
_RERUN_STEPS, _RERUN_MEMBERS = 2**14, 4  # in a repeat of a doubtful run


class Mark(NamedTuple):
    """How far the members of one vector have come."""

    pieces: int
    work: Array  # the kernel's buffer, with the states and the random numbers
    visited: tuple[Array, ...]  # some of the states so far, if the closure has a probed region


def pieces(
    model: Model,
    states: Array,
    schedule: Schedule,
    *,
    record: slice = slice(None),
    seed: int = 0,
    precision: str = "float64",
    threads: int = 1,
    drive: Drive | None = None,
    progress: Callable[[float], None] = lambda done: None,
    marks: dict[int, Mark] | None = None,
) -> Iterator[Piece]:
    """The run in pieces whose size depends on neither its duration nor its member count.

    `marks` has those of the pieces so far, by first member. It is up to date whenever `progress` is
    called, and a later run that is given it carries on from there.

    At the end it warns if a fitted closure has been run away from the states that it was fitted to.
    """
    kernel, steps = kernel_for(model, schedule.dt, precision), schedule.steps
    # Explaining the blow-up of a reduced model takes whole states, so they are selected afterwards.
    selection = slice(None)
    if isinstance(model, Reduced):
        record, selection = selection, record
    held = max(1, len(kernel.state_rows[record]))
    length = max(1, min(_PIECE_VALUES // held, _PIECE_WORK // (steps * model.size)))
    if drive:
        length = max(1, min(length, _DRIVE_VALUES // (steps * drive.size)))
    discarded, cuts = schedule.discarded, schedule.cuts(length)
    width = lanes(precision)
    fit = model.closure.fit if isinstance(model, Reduced) else None
    stride = 1 + len(states) * schedule.samples // STATES_TO_JUDGE
    marks = {} if marks is None else marks

    @lru_cache(maxsize=4)  # every vector of members needs the same tables
    def drive_of(piece: int) -> Array | None:
        if drive is None or cuts[piece] < 0:
            return None
        count = (cuts[piece + 1] - cuts[piece]) * steps
        return drive.at_half_steps(cuts[piece] * steps, count, schedule.dt)

    def run(first: int) -> Iterator[tuple[int, int, Array, Array, Array]]:
        """Each piece of one vector: its first member and number, with the states before it, its
        values, and the buffer after it.
        """
        members = range(first, min(first + width, len(states)))
        batch = Batch(kernel, states[members], precision, [[seed, m] for m in members])
        start, batch.work[:], _ = marks.get(first, Mark(0, batch.work, ()))
        values = batch.states(record)[:, None]
        for k in range(start, len(cuts) - 1):
            before = values
            values = batch.advance(cuts[k + 1] - cuts[k], steps, record, drive_of(k))
            yield first, k, before, values, batch.work.copy()

    def check(values: Array, earlier: Array, elapsed: float) -> None:
        if isinstance(model, Reduced) and (found := first_blow_up(values)):
            member, sample = found
            history = np.concatenate([earlier[member], values[member, :sample]])
            time = elapsed + (sample + 1) * schedule.interval
            raise explained_blow_up(model, history, time, schedule.dt)
        refuse_blow_up(values, elapsed, schedule.interval, schedule.dt)

    firsts = range(0, len(states), width)
    done = sum(discarded + cuts[mark.pieces] for mark in marks.values())
    for first, k, before, values, work in _side_by_side([*map(run, firsts)], threads):
        check(values, before, (discarded + cuts[k]) * schedule.interval)
        visited = marks[first].visited if first in marks else ()
        if cuts[k] >= 0:
            if fit and (some := values[:, -cuts[k] % stride :: stride]).size:
                visited = (*visited, some.copy())
            members, samples = slice(first, first + len(values)), slice(cuts[k], cuts[k + 1])
            yield Piece(members, samples, values[..., selection])
        marks[first] = Mark(k + 1, work, visited)
        done += cuts[k + 1] - cuts[k]
        progress(done / (discarded + cuts[-1]) / len(firsts))
    if fit and isinstance(model, Reduced):
        seen = np.vstack([np.hstack(marks[first].visited) for first in firsts]).astype(float)
        rerun = _rerun(model.slow, schedule.dt, drive)
        warn_if_in_doubt(model.closure, seen, schedule.samples * steps, rerun)


def _rerun(ring: Lorenz96, dt: float, drive: Drive | None) -> Rerun:
    def run(closure: Closure, x: Array, first: int, stride: int, samples: int) -> Array:
        table = drive.at_half_steps(first, stride * samples, dt) if drive else None
        return Batches(Reduced(ring, closure), dt, x).advance(samples, stride, drive=table)

    return Rerun(run, _RERUN_STEPS, slice(_RERUN_MEMBERS))


def _side_by_side(runs: list[Iterator[Any]], threads: int) -> Iterator[Any]:
    """The items of all the runs. The next ones are computed while one is being used."""
    with ThreadPoolExecutor(threads) as pool:
        waiting = deque(runs[threads:])
        running = deque((run, pool.submit(next, run, None)) for run in runs[:threads])
        while running:
            run, future = running.popleft()
            if (item := future.result()) is not None:
                running.append((run, pool.submit(next, run, None)))
                yield item
            elif waiting:
                run = waiting.popleft()
                running.append((run, pool.submit(next, run, None)))


def whole_run(
    model: Model, states: Array, schedule: Schedule, *, record: slice = slice(None), **options: Any
) -> Array:
    """All the `pieces` in one array, over (member, time, variable)."""
    shape = len(states), schedule.samples, len(range(model.size)[record])
    return joined(pieces(model, states, schedule, record=record, **options), shape)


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
    drive: Any = None,
) -> Array:
    """Integrate a Lorenz 96 model by RK4, on its compiled kernel.

    It refuses a subclass that redefines the equations, a polynomial that differs between sites, and
    noise with a `gain`. `run_reduced` runs those.

    Parameters
    ----------
    model : Lorenz96, TwoScale, FastLimiting or Reduced
    states : array
        The initial states, over (member, variable).
    dt, duration : float
        The step, and the length of the run after its spin-up.
    interval : float, optional
        The time between samples, by default `dt`. The first is one interval after the spin-up.
    spin_up : float
        The time that is run first, and discarded.
    record : slice
        The variables to keep.
    seed : int
        Seeds the noise of a closure.
    precision : {"float64", "float32"}
    threads : int
        The threads that share the members.
    drive : callable, optional
        A function of t that is added to dx/dt of the slow variables. It gives one number, or one
        for each slow site. t counts from the end of the spin-up.

    Returns
    -------
    array
        The recorded variables over (member, time, variable).
    """
    require_built_in(model)
    require_count("threads", threads)
    initial = np.atleast_2d(finite_array("states", states))
    if initial.ndim != 2 or initial.shape[1] != model.size or not initial.size:
        raise InputError(f"states has shape {initial.shape}; give (member, {model.size}).")
    require_not_negative("spin_up", spin_up)
    schedule = Schedule(dt, dt if interval is None else interval, duration, spin_up)
    options = {"seed": seed, "precision": precision, "threads": threads}
    if drive is not None:
        options["drive"] = ring_drive(model, drive, duration)
    return whole_run(model, initial, schedule, record=record, **options)


def ring_drive(model: Model, function: Any, duration: float) -> Drive:
    if not isinstance(model, Lorenz96 | Reduced | TwoScale):
        raise InputError("x is frozen in this model, so it takes no drive. Give a TwoScale.")
    slow = model if isinstance(model, Lorenz96) else model.slow
    drive = Drive(function, np.zeros(slow.sites), duration)
    require_drive_of_time(drive)
    return drive


def require_drive_of_time(drive: Drive) -> None:
    if drive.takes_x:
        raise InputError(
            "The Lorenz 96 kernels take a drive of t alone. For drive(t, x), use run_reduced or "
            "System.run_full."
        )

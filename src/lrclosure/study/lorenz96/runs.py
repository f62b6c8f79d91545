"""The runs of the study on the kernels of Lorenz 96."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from lrclosure import netcdf
from lrclosure.arrays import Array
from lrclosure.closures.closure import without_fit
from lrclosure.closures.equations import variable_names
from lrclosure.models.batch import suits_the_kernels
from lrclosure.models.ensemble import (
    frozen_states,
    pieces,
    random_states,
    require_drive_of_time,
    whole_run,
)
from lrclosure.models.lorenz96 import FastLimiting, Lorenz96, Model, Reduced
from lrclosure.running.experiment import Ensemble
from lrclosure.running.reduced_run import reduced_pieces
from lrclosure.running.schedule import Piece, Schedule, joined
from lrclosure.study.lorenz96.inputs import load_ring, load_two_scale
from lrclosure.study.lorenz96.schedules import schedule_of
from lrclosure.study.seam import Run, Stage
from lrclosure.study.task import Task
from lrclosure.systems.drive import Drive


def ring_run(model: Model, states: Array, schedule: Schedule, sites: int, **options: Any) -> Run:
    """The `options` are those of `pieces`."""
    coordinate = netcdf.index("site", sites, "site of the ring")
    run = partial(pieces, model, states, schedule, **options)
    return Run(run, schedule, len(states), coordinate, "float32")


def two_scale_run(task: Task, members: int, schedule: Schedule, whole_state: bool = False) -> Run:
    model = load_two_scale(task)
    run = ring_run(
        model,
        random_states(members, model.size, task.seed),
        schedule,
        model.slow.sites,
        record=slice(None if whole_state else model.slow.sites),
        precision=task.settings.full.precision,
        threads=task.threads,
    )
    return run._replace(advice=" It should be at most a tenth of model.epsilon.")


def fast_run(task: Task, x_star: Array) -> Run:
    full, fast = load_two_scale(task), task.settings.fast
    states, z = frozen_states(full, x_star, fast.members, task.seed), slice(full.slow.sites, None)
    model, schedule = FastLimiting(full), schedule_of(fast, fast.dt)
    return ring_run(model, states, schedule, full.fast.sites, record=z, threads=task.threads)


def reduced_run(task: Task, closure: Any, members: int, duration: float, seed: int) -> Run:
    ring = load_ring(task.inputs["slow_ring"])
    schedule = schedule_of(task.settings.slow, task.settings.reduced.dt, duration)
    states = random_states(members, ring.size, seed)
    run = ring_run(ring, states, schedule, ring.size)
    return run._replace(
        pieces=partial(closed_pieces, ring, closure, states, schedule, seed, threads=task.threads)
    )


def closed_pieces(
    ring: Lorenz96,
    closure: Any,
    states: Array,
    schedule: Schedule,
    seed: int,
    threads: int = 1,
    **options: Any,
) -> Iterator[Piece]:
    """On the tuned kernels, unless the closure is a user's function."""
    if suits_the_kernels(closure):
        return pieces(
            Reduced(ring, closure), states, schedule, seed=seed, threads=threads, **options
        )
    return reduced_pieces(ring.tendency, closure, states, schedule, seed, **options)


def closed_run(
    ring: Lorenz96, closure: Any, states: Array, schedule: Schedule, seed: int, **options: Any
) -> Array:
    shape = len(states), schedule.samples, ring.size
    return joined(closed_pieces(ring, closure, states, schedule, seed, **options), shape)


def stage(task: Task) -> Stage:
    full, settings = load_two_scale(task), task.settings
    sites = full.slow.sites

    def ensemble(closure: Any, drive: Drive, seed: int) -> Ensemble:
        require_drive_of_time(drive)
        size = full.size if closure is None else sites

        def run(states: Array, times: Schedule, seed: int, is_driven: bool, may_warn: bool) -> Any:
            own = drive if is_driven else None
            if closure is not None:
                x = closed_run(
                    full.slow,
                    closure if may_warn else without_fit(closure),
                    states,
                    times,
                    seed,
                    drive=own,
                )
            else:  # the fast variables are wanted only where a chain goes on from its one sample
                record = slice(size if times.samples == 1 else sites)
                x = whole_run(
                    full, states, times, record=record, drive=own, precision=settings.full.precision
                )
            return x[..., :sites], x[:, -1]

        return Ensemble(partial(random_states, size=size, seed=seed), run)

    names, dt = variable_names({}, sites), settings.reduced.dt or settings.full.dt
    return Stage(
        names, np.zeros(sites), True, dt, settings.slow.interval, settings.slow.spin_up, ensemble
    )

"""The runs of the study on the kernels of Lorenz 96."""

from functools import partial
from typing import Any

from lrclosure import netcdf
from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.models.ensemble import frozen_states, pieces, random_states
from lrclosure.models.lorenz96 import FastLimiting, Model, Reduced
from lrclosure.running.schedule import Schedule
from lrclosure.study.lorenz96.inputs import load_ring, load_two_scale
from lrclosure.study.lorenz96.schedules import schedule_of
from lrclosure.study.seam import Run
from lrclosure.study.task import Task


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


def reduced_run(task: Task, closure: Closure, members: int, duration: float, seed: int) -> Run:
    model = Reduced(load_ring(task.inputs["slow_ring"]), closure)
    schedule = schedule_of(task.settings.slow, task.settings.reduced.dt, duration)
    states = random_states(members, model.size, seed)
    return ring_run(model, states, schedule, model.size, seed=seed, threads=task.threads)

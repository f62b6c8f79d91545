"""Short runs that stay in memory, for the stages that repeat a small experiment many times."""

import warnings

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.exceptions import TrustWarning
from lrclosure.models.ensemble import frozen_states, whole_run
from lrclosure.models.lorenz96 import FastLimiting, Reduced, TwoScale
from lrclosure.response.estimate import Response, estimate
from lrclosure.series.series import Series, from_array
from lrclosure.study.lorenz96.schedules import schedule_of
from lrclosure.study.task import Task, blaming


def fast_trial(
    task: Task, model: TwoScale, x_star: float, members: int, duration: float, seed: int
) -> Series:
    fast, z = task.settings.fast, slice(model.slow.sites, None)
    states = frozen_states(model, x_star, members, seed)
    schedule = schedule_of(fast, fast.dt, duration)
    with blaming("fast-limiting", "fast.dt"):
        return from_array(whole_run(FastLimiting(model), states, schedule, record=z), fast.interval)


def trial_response(task: Task, z: Series, averaged: bool = True) -> Response:
    """A trial is short on purpose, so its doubts are not passed on."""
    with warnings.catch_warnings(action="ignore", category=TrustWarning):
        return estimate(z, task.settings.fast.window, ring=averaged).response


def reduced_trial(
    task: Task, model: TwoScale, closure: Closure, states: Array, duration: float
) -> Array:
    schedule = schedule_of(task.settings.slow, task.settings.reduced.dt, duration)
    return whole_run(Reduced(model.slow, closure), states, schedule)

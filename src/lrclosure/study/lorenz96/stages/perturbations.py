"""Measure the response of the fast dynamics without assuming that they are Gaussian."""

from typing import Any

import numpy as np

from lrclosure import netcdf
from lrclosure.models import perturbation
from lrclosure.netcdf import Variable
from lrclosure.study.artifacts.x_star import load_x_star
from lrclosure.study.lorenz96.inputs import load_two_scale
from lrclosure.study.lorenz96.schedules import schedule_of
from lrclosure.study.task import Task, blaming

_SHIFTS = np.linspace(-2.5, 2.5, 11)  # of x, whose standard deviation is about one


def _launches(task: Task) -> perturbation.Launches:
    fast, blended = task.settings.fast, task.settings.blended
    schedule = schedule_of(fast, fast.dt, min(blended.horizon, fast.window))
    model, x_star = load_two_scale(task), float(load_x_star(task))
    return perturbation.Launches(model, x_star, blended.launches, schedule, task.seed)


def _write(
    task: Task, plan: perturbation.Launches, means: Any, what: str, **more: Variable
) -> None:
    """`means` run over (group of launches, lag, site)."""
    groups, lags, sites = means.shape
    variables = {
        "group": netcdf.index("group", groups, "independent group of launches"),
        "lag": Variable("lag", plan.schedule.interval * np.arange(lags), "fast time since launch"),
        "site": netcdf.index("site", sites, "fast site"),
        "x_star": Variable("", plan.x_star, "frozen value of the slow variables"),
        "response": Variable("group lag site", means, what),
    }
    task.write("perturbation response", variables | more, fast_time=plan.fast_time)


def measure_tangent(task: Task) -> None:
    launches = _launches(task)
    with blaming("tangent", "fast.dt"):
        means = perturbation.impulse_response(launches)
    _write(task, launches, means, "mean response of z to a unit impulse at site 0")


def perturb_fast(task: Task) -> None:
    launches = _launches(task)
    levels = launches.x_star + _SHIFTS
    with blaming("fast-limiting", "fast.dt"):
        means = perturbation.step_response(launches)
        steady = perturbation.steady_means(launches, levels)
    _write(
        task,
        launches,
        means,
        "mean response of z to a unit steady forcing of the fast variables of slow site 0",
        uniform_x=Variable("uniform_x", levels, "frozen value of every slow variable"),
        steady_mean=Variable("uniform_x", steady, "long-term mean of z"),
    )

"""Find x* without the full model: iterate to a state that is the mean of its own reduced model."""

import warnings

from lrclosure import netcdf
from lrclosure.exceptions import TrustWarning
from lrclosure.formulas.linear import papers_closure
from lrclosure.models.climatology import rescaled_ring
from lrclosure.models.ensemble import random_states
from lrclosure.models.lorenz96 import TwoScale
from lrclosure.netcdf import Variable
from lrclosure.steps import rounded_up
from lrclosure.study.lorenz96.inputs import load_two_scale
from lrclosure.study.lorenz96.stages.trial_runs import fast_trial, reduced_trial, trial_response
from lrclosure.study.progress import log
from lrclosure.study.task import Task, blaming


def _reduced_mean(task: Task, model: TwoScale, x_star: float, seed: int) -> float:
    settings, duration = task.settings, task.settings.self_consistent.duration
    z = fast_trial(task, model, x_star, settings.fast.members, duration, seed)
    closure = papers_closure(trial_response(task, z), model.Lx, model.Ly, x_star)
    states = random_states(settings.slow.members, model.slow.sites, seed)
    with blaming("linear_response", "reduced.dt"):
        return float(reduced_trial(task, model, closure, states, duration).mean())


def iterate_x_star(task: Task) -> None:
    model, settings = load_two_scale(task), task.settings.self_consistent
    trials = [0.0]  # start from the uncoupled mean, which the rescaling makes zero
    if not task.settings.model.rescaled:
        trials = [rescaled_ring(model.slow.sites, model.slow.forcing, duration=100).mean]
    for iteration in range(settings.iterations):
        trials.append(_reduced_mean(task, model, trials[-1], task.seed + iteration))
        log.info("iteration %d: x* = %.4f", iteration + 1, trials[-1])
        if (change := abs(trials[-1] - trials[-2])) < settings.tolerance:
            break
    else:
        warnings.warn(
            f"x* still moved by {change:.2g} in the last iteration, whose value is used. Raise "
            "self_consistent.iterations or self_consistent.duration.",
            TrustWarning,
            stacklevel=1,
        )
    variables = {
        "iteration": netcdf.index("iteration", len(trials), "iteration"),
        "trial": Variable("iteration", trials, "x* after each iteration"),
        "x_star": Variable("", trials[-1], "slow state that is the mean of its reduced model"),
    }
    fast = task.settings.fast
    each_run = rounded_up(settings.duration, fast.interval) + fast.spin_up
    fast_time = (len(trials) - 1) * fast.members * each_run
    converged = int(change < settings.tolerance)
    task.write("slow state", variables, fast_time=fast_time, converged=converged)

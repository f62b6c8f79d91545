"""Find x* without the full model: iterate to a state that is the mean of its own reduced model."""

import warnings
from typing import Any

from lrclosure import netcdf
from lrclosure.closures.linear import linear_closure
from lrclosure.exceptions import TrustWarning
from lrclosure.models.climatology import rescaled_ring
from lrclosure.models.ensemble import frozen_states, random_states, simulate
from lrclosure.models.lorenz96 import FastLimiting, Reduced, TwoScale
from lrclosure.netcdf import Variable
from lrclosure.response.estimate import estimate_response
from lrclosure.steps import steps_to_cover
from lrclosure.study.progress import log
from lrclosure.study.stages.inputs import load_model
from lrclosure.study.stages.trajectory_reading import samples_in_memory
from lrclosure.study.task import Task, blaming


def _shortened(task: Task, section: str) -> dict[str, Any]:
    run, duration = task.params[section], task.params["self_consistent"]["duration"]
    return run | {"duration": run["interval"] * steps_to_cover(duration, run["interval"])}


def _reduced_mean(task: Task, model: TwoScale, x_star: float, seed: int) -> float:
    fast, slow = _shortened(task, "fast"), _shortened(task, "slow") | task.params["reduced"]
    window = fast.pop("window")
    with blaming("fast-limiting", "fast.dt"):
        states = frozen_states(model, x_star, fast.pop("members"), seed)
        z = simulate(FastLimiting(model), states, record=slice(model.slow.sites, None), **fast)
    with warnings.catch_warnings(action="ignore", category=TrustWarning):  # only a trial
        series = samples_in_memory(z, fast["interval"])
        response = estimate_response(series, window=window, translation_invariant=True)
    reduced = Reduced(model.slow, linear_closure(response, model.Lx, model.Ly, x_star))
    with blaming("linear_response", "reduced.dt"):
        states = random_states(slow.pop("members"), reduced.size, seed)
        return float(simulate(reduced, states, **slow).mean())


def iterate_x_star(task: Task) -> None:
    model, settings = load_model(task), task.params["self_consistent"]
    trials = [0.0]  # the mean of the uncoupled slow model, by the rescaling
    if not task.params["model"]["rescaled"]:
        trials = [rescaled_ring(model.slow.sites, model.slow.forcing, duration=100).mean]
    for iteration in range(settings["iterations"]):
        trials.append(_reduced_mean(task, model, trials[-1], task.seed + iteration))
        log.info("iteration %d: x* = %.4f", iteration + 1, trials[-1])
        if (change := abs(trials[-1] - trials[-2])) < settings["tolerance"]:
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
    fast = _shortened(task, "fast")
    fast_time = (len(trials) - 1) * fast["members"] * (fast["duration"] + fast["spin_up"])
    converged = int(change < settings["tolerance"])
    task.write("slow state", variables, fast_time=fast_time, converged=converged)

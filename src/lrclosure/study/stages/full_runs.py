"""Runs of the two-scale model, and of its fast half."""

from typing import Any

from lrclosure.models.ensemble import frozen_states, random_states
from lrclosure.models.lorenz96 import FastLimiting, TwoScale
from lrclosure.netcdf import Variable
from lrclosure.steps import steps_to_cover
from lrclosure.study.stages.inputs import load_model, load_x_star
from lrclosure.study.stages.trajectory_writing import SLOW, Field, run_file, write_run
from lrclosure.study.task import Task, blaming

_FULL_STEP = " It should be at most a tenth of model.epsilon."


def _write_slow(task: Task, model: TwoScale, run: dict[str, Any], *fields: Any) -> None:
    states = random_states(run["members"], model.size, task.seed)
    with blaming("full", "full.dt", _FULL_STEP), run_file(task) as file:
        write_run(file, model, states, run | {"threads": task.threads}, *fields)


def simulate_full(task: Task) -> None:
    """Also with a larger epsilon among its params, which is the boosted model."""
    model, run = load_model(task), task.params["slow"] | task.params["full"]
    _write_slow(task, model, run, [SLOW], slice(model.slow.sites))


def simulate_training(task: Task) -> None:
    model, params = load_model(task), task.params
    run = params["slow"] | params["full"] | params["wilks"]
    run["interval"] = run["dt"] * steps_to_cover(params["reduced"]["dt"], run["dt"])
    run["duration"] = run["interval"] * steps_to_cover(run["duration"], run["interval"])
    n, Ly = model.slow.sites, model.Ly
    fields = [
        SLOW._replace(from_record=lambda state: state[..., :n]),
        Field("coupling", "coupling term Ly y in dx/dt", lambda state: state[..., n:] @ Ly.T),
    ]
    _write_slow(task, model, run, fields)


def simulate_fast(task: Task) -> None:
    full, x_star = load_model(task), load_x_star(task)
    run = task.params["fast"] | {"threads": task.threads}
    states = frozen_states(full, x_star, run["members"], task.seed)
    fields, record = [Field("z", "fast variable")], slice(full.slow.sites, None)
    frozen = Variable("", x_star, "frozen value of the slow variables")
    with blaming("fast-limiting", "fast.dt"), run_file(task, x_star=frozen) as file:
        write_run(file, FastLimiting(full), states, run, fields, record)

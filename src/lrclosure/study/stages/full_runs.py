"""Runs of the two-scale model, and of its fast half."""

from lrclosure.models.ensemble import frozen_states, random_states
from lrclosure.models.lorenz96 import FastLimiting
from lrclosure.netcdf import Variable
from lrclosure.steps import steps_to_cover
from lrclosure.study.stages.inputs import load_model, load_x_star
from lrclosure.study.stages.trajectory_writing import SLOW, Field, write_run
from lrclosure.study.task import Task, blaming

_FULL_STEP = " It should be at most a tenth of model.epsilon."


def simulate_full(task: Task) -> None:
    model, run = load_model(task), task.params["slow"] | task.params["full"]
    states = random_states(run["members"], model.size, task.seed)
    with blaming("full", "full.dt", _FULL_STEP):
        write_run(task, model, states, run, [SLOW], slice(model.slow.sites))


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
    with blaming("full", "full.dt", _FULL_STEP):
        write_run(task, model, random_states(run["members"], model.size, task.seed), run, fields)


def simulate_fast(task: Task) -> None:
    full, x_star, run = load_model(task), load_x_star(task), task.params["fast"]
    states = frozen_states(full, x_star, run["members"], task.seed)
    fields, record = [Field("z", "fast variable")], slice(full.slow.sites, None)
    frozen = Variable("", x_star, "frozen value of the slow variables")
    with blaming("fast-limiting", "fast.dt"):
        write_run(task, FastLimiting(full), states, run, fields, record, x_star=frozen)

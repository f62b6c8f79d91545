"""Runs of the slow variables alone, with a closure."""

from lrclosure.closures.closure import load_closure
from lrclosure.models.ensemble import random_states
from lrclosure.models.lorenz96 import Reduced
from lrclosure.study.stages.inputs import load_ring
from lrclosure.study.stages.trajectory_writing import SLOW, write_run
from lrclosure.study.task import Task, blaming


def simulate_reduced(task: Task) -> None:
    model = Reduced(load_ring(task.inputs["slow_ring"]), load_closure(task.inputs["closure"]))
    run = task.params["slow"] | task.params["reduced"]
    with blaming(task.wildcards["closure"], "reduced.dt"):
        write_run(task, model, random_states(run["members"], model.size, task.seed), run, [SLOW])

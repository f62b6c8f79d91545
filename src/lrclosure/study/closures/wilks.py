"""The usual baseline: a polynomial in x_i with AR(1) residuals, fitted to a separate full run."""

from lrclosure import netcdf
from lrclosure.closures.wilks import wilks_closure
from lrclosure.models.lorenz96 import TwoScale
from lrclosure.study.stages.closure import Built
from lrclosure.study.task import Task


def build(task: Task, model: TwoScale) -> Built:
    with netcdf.open_artifact(task.inputs["training"], "run") as run:
        closure = wilks_closure(run["x"], run["coupling"], run.interval, task.settings["degree"])
        return Built(closure, run.time_simulated / model.epsilon)

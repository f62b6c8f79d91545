"""Rebuild the model and x* from a job's input files."""

from lrclosure import netcdf
from lrclosure.models.lorenz96 import Lorenz96, TwoScale
from lrclosure.study.task import Task


def load_ring(path: str) -> Lorenz96:
    stored = netcdf.read(path, "climatology")
    return Lorenz96(int(stored["sites"]), *(float(stored[k]) for k in ("forcing", "mean", "std")))


def load_model(task: Task) -> TwoScale:
    rings = load_ring(task.inputs["slow_ring"]), load_ring(task.inputs["fast_ring"])
    model, coupling = task.settings.model, task.regime.coupling
    lambda_y = coupling if model.lambda_y == "coupling" else model.lambda_y
    return TwoScale(*rings, coupling, lambda_y, model.epsilon)


def load_x_star(task: Task) -> float:
    """From the file that found it, unless the config gives a number."""
    if task.inputs["x_star"]:
        return float(netcdf.read(task.inputs["x_star"])["x_star"])
    return float(task.settings.x_star)

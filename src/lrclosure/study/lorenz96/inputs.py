"""Rebuild the model from a job's params and input files."""

from lrclosure import netcdf
from lrclosure.models.lorenz96 import Lorenz96, TwoScale
from lrclosure.study.lorenz96.regime import Regime
from lrclosure.study.task import Task


def regime_of(task: Task) -> Regime:
    return Regime(**task.params["regime"])


def load_ring(path: str) -> Lorenz96:
    stored = netcdf.read(path, "climatology")
    return Lorenz96(int(stored["sites"]), *(float(stored[k]) for k in ("forcing", "mean", "std")))


def load_two_scale(task: Task) -> TwoScale:
    rings = load_ring(task.inputs["slow_ring"]), load_ring(task.inputs["fast_ring"])
    model, coupling = task.settings.model, regime_of(task).coupling
    lambda_y = coupling if model.lambda_y == "coupling" else model.lambda_y
    return TwoScale(*rings, coupling, lambda_y, model.epsilon)

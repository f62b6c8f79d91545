"""Rebuild the model, x* and the trajectories from a job's input files."""

from collections.abc import Iterator
from contextlib import contextmanager

from lrclosure import netcdf
from lrclosure.models.lorenz96 import Lorenz96, TwoScale
from lrclosure.series.layout import Layout
from lrclosure.series.series import Series, from_layout
from lrclosure.study.progress import progress_logger
from lrclosure.study.task import Task


def _ring(path: str) -> Lorenz96:
    stored = netcdf.read(path, "climatology")
    return Lorenz96(int(stored["sites"]), *(float(stored[k]) for k in ("forcing", "mean", "std")))


def load_model(task: Task) -> TwoScale:
    rings = _ring(task.inputs["slow_ring"]), _ring(task.inputs["fast_ring"])
    coupling = task.settings["coupling"]
    return TwoScale(*rings, coupling, coupling, task.settings["epsilon"])


def load_x_star(task: Task) -> float:
    source = netcdf.read(task.inputs["x_star"]) if "x_star" in task.inputs else task.settings
    return float(source["x_star"])


@contextmanager
def open_run(path: str) -> Iterator[Series]:
    """The samples of a run, to be read a chunk at a time."""
    with netcdf.open_artifact(path, "run") as file:
        data = file["z" if "z" in file.variables else "x"]
        layout = Layout(data.dimensions, data.shape, "time", "member")
        run = from_layout(layout, data, data.name, float(file.interval))
        yield run.watched(progress_logger("pass over the run"))

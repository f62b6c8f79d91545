"""The usual baseline: a polynomial in x_i with AR(1) residuals, fitted to a separate full run."""

from lrclosure import netcdf
from lrclosure.fitting.wilks import wilks_closure
from lrclosure.study.artifacts.closures import write_closure
from lrclosure.study.seam import Built
from lrclosure.study.task import Task

_PARTS = 4


def build_wilks(task: Task) -> None:
    degree, epsilon = task.settings.wilks.degree, task.settings.model.epsilon
    with netcdf.open_artifact(task.inputs["training"], "run") as run:
        x, coupling = run["x"], run["coupling"]
        closure = wilks_closure(x, coupling, run.interval, degree)
        length = x.shape[1] // _PARTS
        parts = [slice(k * length, (k + 1) * length) for k in range(_PARTS)]
        refits = [wilks_closure(x[:, p], coupling[:, p], run.interval, degree) for p in parts]
        write_closure(task, Built(closure, run.time_simulated / epsilon, refits, 1 / _PARTS))

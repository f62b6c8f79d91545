"""The usual baseline: a polynomial in x_i with AR(1) residuals, fitted to a separate full run."""

from lrclosure import netcdf
from lrclosure.closures.closure import closure_variables
from lrclosure.closures.wilks import wilks_closure
from lrclosure.study.task import Task


def build_wilks(task: Task) -> None:
    degree, epsilon = task.params["wilks"]["degree"], task.params["model"]["epsilon"]
    with netcdf.open_artifact(task.inputs["training"], "run") as run:
        closure = wilks_closure(run["x"], run["coupling"], run.interval, degree)
        fast_time = float(run.time_simulated / epsilon)
    task.write("closure", closure_variables(closure), fast_time=fast_time)

"""x* as the paper chooses it. It has a file of its own, which outlives a discarded trajectory."""

from lrclosure import netcdf
from lrclosure.netcdf import Variable
from lrclosure.study.task import Task


def average_full(task: Task) -> None:
    with netcdf.open_artifact(task.inputs["run"], "run") as run:
        mean = run["mean"][:].mean()
    task.write("slow state", {"x_star": Variable("", mean, "mean of x in the full run")})

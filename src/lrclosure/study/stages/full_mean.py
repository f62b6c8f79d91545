"""x* as the paper chooses it. It has a file of its own, which outlives a discarded trajectory."""

from lrclosure import netcdf
from lrclosure.netcdf import Variable
from lrclosure.study.task import Task


def average_full(task: Task) -> None:
    with netcdf.open_artifact(task.inputs["run"], "run") as run:
        mean, dimensions = run["mean"][:].mean(axis=0), " ".join(run["mean"].dimensions[1:])
        names = {name: Variable(name, list(run[name][:]), name) for name in dimensions.split()}
    x_star = Variable(
        dimensions, mean, "mean of x in the full run, or in the run that stands in for it"
    )
    task.write("slow state", names | {"x_star": x_star})

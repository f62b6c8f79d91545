"""Measure the rescaling constants of one ring."""

from lrclosure.models.climatology import rescaled_ring
from lrclosure.models.lorenz96 import Lorenz96
from lrclosure.netcdf import Variable
from lrclosure.study.task import Task


def measure_climatology(task: Task) -> None:
    if task.params["model"]["rescaled"]:
        ring = rescaled_ring(**task.params["ring"], **task.params["climatology"], seed=task.seed)
    else:
        ring = Lorenz96(**task.params["ring"])  # a mean of zero and a deviation of one do nothing
    variables = {
        "mean": Variable("", ring.mean, "long-term mean of the uncoupled model"),
        "std": Variable("", ring.std, "long-term standard deviation of the uncoupled model"),
    }
    task.write("climatology", variables, sites=ring.sites, forcing=ring.forcing)

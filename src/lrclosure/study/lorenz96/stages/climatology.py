"""Measure the rescaling constants of one ring."""

from lrclosure.models.climatology import rescaled_ring
from lrclosure.models.lorenz96 import Lorenz96
from lrclosure.netcdf import Variable
from lrclosure.study.task import Task


def measure_climatology(task: Task, sites: int, forcing: float) -> None:
    if task.settings.model.rescaled:
        run = task.settings.climatology
        ring = rescaled_ring(
            sites, forcing, members=run.members, duration=run.duration, seed=task.seed
        )
    else:
        ring = Lorenz96(sites, forcing)  # its mean of zero and deviation of one rescale nothing
    variables = {
        "mean": Variable("", ring.mean, "long-term mean of the uncoupled model"),
        "std": Variable("", ring.std, "long-term standard deviation of the uncoupled model"),
    }
    task.write("climatology", variables, sites=ring.sites, forcing=ring.forcing)

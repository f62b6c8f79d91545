"""The slow state at which a job freezes x."""

import numpy as np

from lrclosure import netcdf
from lrclosure.arrays import Array
from lrclosure.study.task import Task


def load_x_star(task: Task) -> Array:
    """From the file that found it, unless the config gives it. One number serves for all of x."""
    path = task.inputs["x_star"]
    return np.asarray(
        netcdf.read(path, "slow state")["x_star"] if path else task.settings.x_star, float
    )

"""Estimate R* from a regime's fast-limiting run, and from parts of it."""

import numpy as np

from lrclosure import netcdf
from lrclosure.netcdf import Variable
from lrclosure.response.estimate import Estimate, estimate, response_attributes, response_variables
from lrclosure.response.ring import ring_quotient
from lrclosure.study.artifacts.samples import samples_of
from lrclosure.study.task import Task

_PARTS = 10


def estimate_response(task: Task) -> None:
    with netcdf.open_artifact(task.inputs["run"], "run") as run:
        found = estimate(samples_of(run), task.settings.fast.window, ring=True)
        x_star, fast_time = run["x_star"][...], run.time_simulated
    variables = response_variables(found.response) | _parts(found)
    variables["x_star"] = Variable("", x_star, "frozen value of the slow variables")
    variables["lagged_covariance"] = Variable(
        "lag variable", found.lagged_covariance, "covariance of z_i(t + lag) with z_0(t)"
    )
    task.write("response", variables, fast_time=fast_time, **response_attributes(found.response))


def _parts(found: Estimate) -> dict[str, Variable]:
    """The mean and R* of equal parts of the run, whose spread shows the sampling error."""
    sums, usable = found.sums, np.flatnonzero(found.sums.pairs[:, 0])
    size = max(1, len(sums.samples) // _PARTS)
    parts = usable[len(usable) % size :].reshape(-1, size) if len(usable) >= size else [usable]
    columns = []
    for blocks in parts:
        integral = sums.integrals[blocks, 0].sum(axis=0) / sums.pairs[blocks].sum()
        covariance = sums.products[blocks].sum(axis=0) / sums.samples[blocks].sum()
        columns.append(ring_quotient(integral, covariance))
    means = [one.mean() for one in np.array_split(found.seen.stretch_means, len(columns))]
    return {
        "part": netcdf.index("part", len(columns), "part of the run"),
        "part_mean": Variable("part", means, "mean of z in one part"),
        "part_operator": Variable("part variable", columns, "first column of R* from one part"),
    }

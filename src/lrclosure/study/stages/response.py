"""Estimate R* from a regime's fast-limiting run, and from parts of it."""

import numpy as np

from lrclosure import netcdf
from lrclosure.exceptions import InputError, UnavailableError
from lrclosure.netcdf import Variable
from lrclosure.response.estimate import Estimate, estimate, response_attributes, response_variables
from lrclosure.response.ring import ring_quotient
from lrclosure.study.artifacts.samples import is_ring, samples_of
from lrclosure.study.task import Task

_PARTS = 10


def estimate_response(task: Task) -> None:
    with netcdf.open_artifact(task.inputs["run"], "run") as run:
        try:
            found = estimate(samples_of(run), task.settings.fast.window, is_ring(run))
        except InputError as error:
            raise UnavailableError(f"The fast run at x* gives no R*. {error}") from None
        frozen, fast_time = run["x_star"], run.time_simulated
        x_star = Variable(" ".join(frozen.dimensions), frozen[...], frozen.long_name)
    variables = response_variables(found.response) | {"x_star": x_star}
    if found.lagged_covariance is not None:  # only that of a ring is small enough to keep
        variables |= _parts(found)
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

"""Estimate R* from a regime's fast-limiting run."""

import numpy as np

from lrclosure import netcdf
from lrclosure.netcdf import Variable
from lrclosure.response.estimate import estimate_response, response_attributes, response_variables
from lrclosure.response.lagged import lagged_means, ring_spectra
from lrclosure.study.stages.trajectory_reading import open_run
from lrclosure.study.task import Task


def estimate(task: Task) -> None:
    window = task.params["fast"]["window"]
    with open_run(task.inputs["run"]) as z:
        response = estimate_response(z, window=window, translation_invariant=True)
        lags, total = len(response.lag) - 1, np.zeros(())
        for member in range(z.members):
            departures = (chunk - response.mean for chunk in z.chunks(member, lags=lags))
            total = total + lagged_means(departures, lags, ring_spectra)
    with netcdf.open_artifact(task.inputs["run"], "run") as run:
        x_star, fast_time = run["x_star"][...], run.time_simulated
    variables = response_variables(response) | {
        "x_star": Variable("", x_star, "frozen value of the slow variables"),
        "lagged_covariance": Variable(
            "lag variable", total.T / z.members, "covariance of z_i(t + lag) with z_0(t)"
        ),
    }
    task.write("response", variables, fast_time=fast_time, **response_attributes(response))

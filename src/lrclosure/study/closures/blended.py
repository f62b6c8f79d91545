"""R* from the tangent map at short response times, and quasi-Gaussian after them."""

from dataclasses import replace

import numpy as np

from lrclosure import netcdf
from lrclosure.models.lorenz96 import TwoScale
from lrclosure.response.blending import blend
from lrclosure.response.ring import circulant
from lrclosure.study.closures.linear_response import from_response
from lrclosure.study.stages.closure import Built
from lrclosure.study.task import Task, log


def build(task: Task, model: TwoScale) -> Built:
    response, tangent = (netcdf.read(task.inputs[name]) for name in ("response", "tangent"))
    impulse = blend(response["lagged_covariance"], tangent["response"], task.settings["tolerance"])
    log.info("the tangent map is used up to fast time %g", response["lag"][impulse.switch])
    operator = circulant(np.trapezoid(impulse.blended, response["lag"], axis=0))
    built = from_response(task, model, lambda r: replace(r, operator=operator))
    return Built(built.closure, built.fast_time + tangent["fast_time"])

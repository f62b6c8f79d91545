"""The closures that follow from a regime's response."""

from dataclasses import replace

import numpy as np

from lrclosure import netcdf
from lrclosure.closures.closure import Closure, closure_variables
from lrclosure.closures.linear import linear_closure, stochastic_closure
from lrclosure.models.lorenz96 import TwoScale
from lrclosure.response.blending import blend
from lrclosure.response.estimate import Response, load_response
from lrclosure.response.ring import circulant
from lrclosure.study.progress import log
from lrclosure.study.stages.inputs import load_model
from lrclosure.study.task import Task

# What each closure takes for R*. The transpose is a sensitivity check, not a method.
_READINGS = {
    "linear_response": lambda R: R,
    "zero_order": lambda R: 0 * R,
    "transposed": lambda R: R.T,
}


def close(name: str, response: Response, model: TwoScale, x_star: float) -> Closure:
    if name == "stochastic":
        return stochastic_closure(response, model.Lx, model.Ly, x_star, epsilon=model.epsilon)
    response = replace(response, operator=_READINGS[name](response.operator))
    return linear_closure(response, model.Lx, model.Ly, x_star)


def build_closure(task: Task) -> None:
    stored, response = netcdf.read(task.inputs["response"]), load_response(task.inputs["response"])
    closure = close(task.wildcards["closure"], response, load_model(task), stored["x_star"])
    task.write("closure", closure_variables(closure), fast_time=float(stored["fast_time"]))


def build_blended(task: Task) -> None:
    stored, tangent = netcdf.read(task.inputs["response"]), netcdf.read(task.inputs["tangent"])
    tolerance = task.params["blended"]["tolerance"]
    impulse = blend(stored["lagged_covariance"], tangent["response"], tolerance)
    log.info("the tangent map is used up to fast time %g", stored["lag"][impulse.switch])
    operator = circulant(np.trapezoid(impulse.blended, stored["lag"], axis=0))
    response = replace(load_response(task.inputs["response"]), operator=operator)
    closure = close("linear_response", response, load_model(task), stored["x_star"])
    fast_time = float(stored["fast_time"] + tangent["fast_time"])
    task.write("closure", closure_variables(closure), fast_time=fast_time)

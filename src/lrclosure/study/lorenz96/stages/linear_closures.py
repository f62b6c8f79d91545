"""The closures that follow from a regime's response."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lrclosure import netcdf
from lrclosure.closures.closure import Closure
from lrclosure.formulas.linear import papers_closure
from lrclosure.models.lorenz96 import TwoScale
from lrclosure.response.blending import blend
from lrclosure.response.estimate import Response, load_response
from lrclosure.response.ring import circulant
from lrclosure.study.artifacts.closures import write_closure
from lrclosure.study.lorenz96.inputs import load_two_scale
from lrclosure.study.progress import log
from lrclosure.study.seam import Built
from lrclosure.study.task import Task

# What each closure takes for R*. The last two are other readings of the paper, not methods.
_READINGS = {
    "linear_response": lambda R: R,
    "zero_order": lambda R: 0 * R,
    "transposed": lambda R: R.T,
    "symmetric": lambda R: (R + R.T) / 2,
}


def close(name: str, response: Response, model: TwoScale, x_star: float) -> Closure:
    if name == "stochastic":
        return papers_closure(response, model.Lx, model.Ly, x_star, model.epsilon)
    response = replace(response, operator=_READINGS[name](response.operator))
    return papers_closure(response, model.Lx, model.Ly, x_star)


def _parts(response: Response, stored: Mapping[str, Any]) -> list[Response]:
    """The response of each part of the fast run."""
    return [
        replace(response, mean=np.full_like(response.mean, mean), operator=circulant(column))
        for mean, column in zip(stored["part_mean"], stored["part_operator"], strict=True)
    ]


def formula_closure(task: Task, name: str) -> Built:
    stored, response = netcdf.read(task.inputs["response"]), load_response(task.inputs["response"])
    model, parts = load_two_scale(task), _parts(response, stored)
    closure = close(name, response, model, stored["x_star"])
    if name == "zero_order":  # it needs only the mean, whose sampling error is negligible
        return Built(closure, stored["fast_time"])
    refits = [close(name, part, model, stored["x_star"]) for part in parts]
    return Built(closure, stored["fast_time"], refits, 1 / len(parts), response.warnings)


def build_blended(task: Task) -> None:
    stored, tangent = netcdf.read(task.inputs["response"]), netcdf.read(task.inputs["tangent"])
    response, model = load_response(task.inputs["response"]), load_two_scale(task)
    tolerance = task.settings.blended.tolerance
    impulse = blend(stored["lagged_covariance"], tangent["response"], tolerance)
    log.info("the tangent map is used up to fast time %g", stored["lag"][impulse.switch])
    operator = circulant(np.trapezoid(impulse.blended, stored["lag"], axis=0))

    def shifted(part: Response) -> Closure:
        """The blend, plus this part's sampling error, which lies in the tail that both share."""
        blended = replace(part, operator=operator + part.operator - response.operator)
        return close("linear_response", blended, model, stored["x_star"])

    refits = [shifted(part) for part in _parts(response, stored)]
    fast_time = stored["fast_time"] + tangent["fast_time"]
    built = Built(shifted(response), fast_time, refits, 1 / len(refits), response.warnings)
    write_closure(task, built)

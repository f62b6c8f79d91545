"""The paper's closure."""

from collections.abc import Callable
from typing import Any

from lrclosure import netcdf
from lrclosure.closures.closure import Closure
from lrclosure.closures.linear import linear_closure
from lrclosure.models.lorenz96 import TwoScale
from lrclosure.response.estimate import Response, load_response
from lrclosure.study.stages.closure import Built
from lrclosure.study.task import Task


def from_response(
    task: Task,
    model: TwoScale,
    alter: Callable[[Response], Response] = lambda response: response,
    close: Callable[..., Closure] = linear_closure,
    **options: Any,
) -> Built:
    """Close the model with the regime's response, as changed by `alter`."""
    stored = netcdf.read(task.inputs["response"])
    response = alter(load_response(task.inputs["response"]))
    closure = close(response, model.Lx, model.Ly, stored["x_star"], **options)
    return Built(closure, stored["fast_time"])


def build(task: Task, model: TwoScale) -> Built:
    return from_response(task, model)

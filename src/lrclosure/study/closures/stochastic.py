"""The paper's closure plus the white noise that the same fast run implies."""

from lrclosure.closures.linear import stochastic_closure
from lrclosure.models.lorenz96 import TwoScale
from lrclosure.study.closures.linear_response import from_response
from lrclosure.study.stages.closure import Built
from lrclosure.study.task import Task


def build(task: Task, model: TwoScale) -> Built:
    return from_response(task, model, close=stochastic_closure, epsilon=model.epsilon)

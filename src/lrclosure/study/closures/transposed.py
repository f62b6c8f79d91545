"""The paper's closure with R* transposed: a sensitivity check, not a method."""

from dataclasses import replace

from lrclosure.models.lorenz96 import TwoScale
from lrclosure.study.closures.linear_response import from_response
from lrclosure.study.stages.closure import Built
from lrclosure.study.task import Task


def build(task: Task, model: TwoScale) -> Built:
    return from_response(task, model, lambda r: replace(r, operator=r.operator.T))

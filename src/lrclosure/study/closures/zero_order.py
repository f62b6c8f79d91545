"""The paper's baseline: the mean coupling term at x*, with R* set to zero."""

from dataclasses import replace

from lrclosure.models.lorenz96 import TwoScale
from lrclosure.study.closures.linear_response import from_response
from lrclosure.study.stages.closure import Built
from lrclosure.study.task import Task


def build(task: Task, model: TwoScale) -> Built:
    return from_response(task, model, lambda r: replace(r, operator=0 * r.operator))

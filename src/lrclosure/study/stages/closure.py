"""Build any registered closure and save it."""

from importlib import import_module
from typing import NamedTuple

from lrclosure.closures.closure import Closure, closure_variables
from lrclosure.study.stages.inputs import load_model
from lrclosure.study.task import Task


class Built(NamedTuple):
    closure: Closure
    fast_time: float  # how long the fast variables were run for it, over all members


def build(task: Task) -> None:
    built = import_module(task.settings["module"]).build(task, load_model(task))
    task.write("closure", closure_variables(built.closure), fast_time=float(built.fast_time))

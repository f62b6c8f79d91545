"""The closures that every model has: those of a formula, and that of `fit_closure`."""

from lrclosure.study.artifacts.closures import write_closure
from lrclosure.study.artifacts.models import load_model
from lrclosure.study.refitting import with_refits
from lrclosure.study.task import Task


def build_closure(task: Task) -> None:
    write_closure(task, load_model(task).formula_closure(task.wildcards["closure"]))


def build_probed(task: Task) -> None:
    write_closure(task, with_refits(task, load_model(task).fitted_closure))

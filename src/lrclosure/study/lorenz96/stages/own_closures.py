"""Bring a closure that the user has saved into the study."""

from lrclosure.closures.closure import load_closure
from lrclosure.exceptions import InputError
from lrclosure.models.batch import kernel_for
from lrclosure.models.lorenz96 import Reduced
from lrclosure.study.artifacts.closures import write_closure
from lrclosure.study.lorenz96.inputs import load_ring
from lrclosure.study.seam import Built
from lrclosure.study.task import Task


def import_closure(task: Task) -> None:
    path = task.inputs["stored"]
    closure = load_closure(path)
    try:
        kernel_for(Reduced(load_ring(task.inputs["slow_ring"]), closure), dt=1.0)
    except InputError as error:
        raise InputError(f"{path} cannot be run on the slow ring: {error}") from None
    fast_time, doubts = (closure.fit.fast_time, closure.fit.warnings) if closure.fit else (0, ())
    write_closure(task, Built(closure, fast_time, doubts=doubts))

"""Bring a user's own closure into the study, from a file or from a function."""

from lrclosure.checking.doubts import collecting_doubts
from lrclosure.closures.closure import Closure, load_closure
from lrclosure.closures.subclasses import redefined_equations
from lrclosure.exceptions import InputError
from lrclosure.study.artifacts.closures import write_closure, write_function
from lrclosure.study.artifacts.models import load_model
from lrclosure.study.seam import Built
from lrclosure.study.task import Task
from lrclosure.study.users_functions import is_function, load_function
from lrclosure.systems.seeding import seeded
from lrclosure.systems.stepper import counting_steps


def import_closure(task: Task, source: str) -> None:
    model, doubts, fast_time = load_model(task), list[str](), 0.0
    if is_function(source):
        make, system = load_function(source), model.as_system()
        with seeded(task.seed), counting_steps() as steps, collecting_doubts() as doubts:
            closure = make(system)
        fast_time = steps() * system.fast.dt
        task.spend(steps(), "your own closure")
    else:
        closure = load_closure(task.inputs["stored"])
    try:
        model.require_runnable(closure)
    except InputError as error:
        raise InputError(f"{source} cannot be run on {model.slow_equations}: {error}") from None
    if not isinstance(closure, Closure) or redefined_equations(closure):
        write_function(task, closure, source, fast_time, doubts)
        return
    if closure.fit:
        fast_time, doubts = closure.fit.fast_time, list(closure.fit.warnings)
    write_closure(task, Built(closure, fast_time, doubts=doubts))

"""The user's f, checked, and the way to run it with a closure."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.exceptions import InputError
from lrclosure.fitting import tuning
from lrclosure.running.reduced_run import require_slow_tendency
from lrclosure.running.runners import Compiled, sampled_run
from lrclosure.systems.ensembles import Routine, examine
from lrclosure.systems.routines import trial_states

# (closure, states, dt, steps between samples, samples, seed) -> (member, sample, variable)
Run = Callable[[Closure, Array, float, int, int, int], Array]


class SlowEquations(NamedTuple):
    f: Callable[[Array], Array]  # over (member, variable)
    run: Run  # a run that blows up is NaN from then on, and raises no error
    effort: int = tuning.EFFORT  # the member steps that one run may take
    compiled: Any = None  # f as `systems/compiled_loops.py` adapts it, if numba has compiled it
    drive: Array | float = 0.0  # steady; `f` and `run` have it, and `compiled` does not

    def driven(self, drive: Array) -> "SlowEquations":
        def run(closure: Closure, *arguments: Any) -> Array:
            return self.run(replace(closure, constant=closure.constant + drive), *arguments)

        return self._replace(f=lambda x: self.f(x) + drive, run=run, drive=drive)


def slow_equations(f: Any, x0: Array) -> SlowEquations:
    """A model with a faster way to run gives its own SlowEquations in place of f."""
    if isinstance(f, SlowEquations):
        return f
    routine = examined_tendency(f, x0)
    runner = Compiled(routine.over_members, 1)
    if routine.compiled:
        runner = Compiled.of(f, routine, 1)

    run = partial(sampled_run, runner)
    if routine.compiled:
        return SlowEquations(routine.over_members, run, compiled=runner.rhs)
    effort = tuning.LOOPED_EFFORT if routine.looped else tuning.PYTHON_EFFORT
    return SlowEquations(routine.over_members, run, effort)


def examined_tendency(f: Any, x0: Array) -> Routine:
    require_slow_tendency(f)
    try:
        routine = examine("f", f, trial_states(x0))
    except Exception as error:
        error.add_note(f"f was called with a NumPy array of the {len(x0)} slow variable(s).")
        raise
    if routine.size != len(x0):
        raise InputError(f"f returned shape ({routine.size},); it must be {x0.shape}, like x.")
    if not np.isfinite(routine.over_members(0 * trial_states(x0) + x0)).all():
        raise InputError("f(x0) holds NaN or infinity; start from a state where f is finite.")
    return routine

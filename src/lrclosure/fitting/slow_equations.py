"""The user's f, checked, and the way to run it with a closure."""

import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.exceptions import InputError
from lrclosure.fitting import tuning
from lrclosure.running.runners import Compiled, sampling
from lrclosure.systems.ensembles import Routine, examine
from lrclosure.systems.routines import trial_states

# (closure, states, dt, steps between samples, samples, seed) -> (member, sample, variable)
Run = Callable[[Closure, Array, float, int, int, int], Array]


class SlowEquations(NamedTuple):
    f: Callable[[Array], Array]  # over (member, variable)
    run: Run  # a run that blows up is NaN from then on, and raises no error
    effort: int = tuning.EFFORT  # the member steps that one run may take
    compiled: Any = None  # f as `systems/compiled_loops.py` adapts it, if numba has compiled it


def slow_equations(f: Any, x0: Array) -> SlowEquations:
    """A model with a faster way to run gives its own SlowEquations in place of f."""
    if isinstance(f, SlowEquations):
        return f
    routine = examined_tendency(f, x0)
    runner = Compiled(routine.over_members, 1)
    if routine.compiled:
        runner = Compiled.of(f, routine, 1)

    def run(closure: Closure, x: Array, dt: float, stride: int, samples: int, seed: int) -> Array:
        out = np.full((len(x), samples, x.shape[1]), np.nan)
        for block in sampling(runner.blocks(closure, x, dt, stride * samples, seed), stride, out):
            if not np.isfinite(block[:, -1]).any():
                break
        return out

    if routine.compiled:
        return SlowEquations(routine.over_members, run, compiled=runner.rhs)
    effort = tuning.LOOPED_EFFORT if routine.looped else tuning.PYTHON_EFFORT
    return SlowEquations(routine.over_members, run, effort)


def require_slow_tendency(f: Any) -> None:
    if not callable(f):
        raise InputError("f is not a function; give f(x), the slow tendency without the coupling.")
    if _needs_two_arguments(f):
        raise InputError(
            "f takes more than one argument; give f(x). For f(t, x), as with seasonal forcing, "
            "make the phase of the forcing two more slow variables: see 'Seasonal forcing' in "
            "docs/tutorial.md."
        )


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


def _needs_two_arguments(f: Any) -> bool:
    try:
        inspect.signature(getattr(f, "py_func", f)).bind(None)
    except TypeError:
        return True
    except ValueError:  # compiled code may have no signature to read
        pass
    return False

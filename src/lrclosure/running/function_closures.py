"""Let any function of x serve as a closure, by adding it to the slow equations."""

from functools import lru_cache
from typing import Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.closures.noise import Noise
from lrclosure.exceptions import InputError
from lrclosure.systems.drive import takes_arguments
from lrclosure.systems.ensembles import examine
from lrclosure.systems.routines import trial_states


def with_closure(f: Any, closure: Any, start: Array) -> tuple[Any, Closure]:
    """The slow equations and the `Closure` that together give f(x) + closure(x), and its noise.

    `start` is one state, or is over (member, variable).
    """
    if isinstance(closure, Closure):
        closure(start)  # checks the size
        return f, closure
    if not (callable(closure) and takes_arguments(closure, 1)):
        raise InputError(f"closure is {closure!r}; give a Closure, or a function of x alone.")
    noise, size = getattr(closure, "noise", None), start.shape[-1]
    if not (noise is None or isinstance(noise, Noise)):
        raise InputError(f"closure.noise is {noise!r}; give a Noise, such as Noise(covariance).")
    trial = trial_states(start.reshape(-1, size)[0])
    slow, term = examine("f", f, trial), examine("The closure", closure, trial)
    if not np.isfinite(term.over_members(trial)).all():
        raise InputError("The closure returned NaN or infinity at x0; it must be finite.")
    for name, routine in ("f", slow), ("The closure", term):
        if routine.size != size:
            raise InputError(f"{name} returned {routine.size} values; x has {size}.")
    if term.noisy:
        raise InputError(
            "The closure draws random numbers. A step calls it four times, so that noise would "
            "have the wrong size. Return the mean term, and set closure.noise = Noise(covariance)."
        )
    noise_alone = Closure(np.zeros(size), np.zeros((size, size)), np.zeros(size), noise=noise)
    if all(one.compiled and one.takes_one_state for one in (slow, term)):
        return _compiled_sum(f, closure), noise_alone

    def total(x: Array) -> Array:
        states = x.reshape(-1, size)
        parts = (one.over_members(states).reshape(x.shape) for one in (slow, term))
        return next(parts) + next(parts)

    return total, noise_alone


@lru_cache(maxsize=16)
def _compiled_sum(f: Any, closure: Any) -> Any:
    import numba

    from lrclosure.systems.compiled_loops import store

    def total(x: Array) -> Array:
        slope, term = np.empty(len(x)), np.empty(len(x))
        store(slope, f, (x.copy(),))
        store(term, closure, (x,))
        for k in range(len(x)):
            slope[k] += term[k]
        return slope

    return numba.njit(total)

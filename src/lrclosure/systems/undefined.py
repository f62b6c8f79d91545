"""Find the state at which a user's routine is undefined, once a run has failed."""

from typing import Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.systems.ensembles import is_compiled

ORDINARY = 1e15  # a NaN at a larger state is the result of a blow-up, and not its cause


class UndefinedError(Exception):
    """Its arguments are the routine's name, and the slow state."""

    def __str__(self) -> str:
        name, x = self.args
        return (
            f"{name} returned NaN at x = {short_text(x)}. Make it finite at every state that the "
            "model reaches. If the model should never reach this state, check its equations and "
            "shorten its steps."
        )


def refusing_nan(name: str, routine: Any) -> Any:
    """`routine`, whose first argument is x, with an UndefinedError in place of a NaN."""

    def guarded(*states: Array) -> Array:
        x, is_ordinary = np.atleast_2d(states[0].copy()), True
        for state in states:
            is_ordinary &= np.abs(state).max() < ORDINARY
        result = np.asarray(routine(*states))
        for index, value in enumerate(result.ravel()):
            if is_ordinary and np.isnan(value):
                raise UndefinedError(name, x[index // x.shape[1]])
        return result

    if not is_compiled(routine):
        return guarded
    import numba

    return numba.njit(guarded)


def short_text(state: Array) -> str:
    """A state for a message, with few digits and without the middle of a long one."""
    return np.array2string(state, precision=4, threshold=8)

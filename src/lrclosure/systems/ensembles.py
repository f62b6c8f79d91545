"""Call a user's routine on many states at once, whether or not it was written for that."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.systems.mixing import Rechecked, keeps_members_apart
from lrclosure.systems.seeding import Generators

_ROWS_COMPARED = 4
_MOST_VECTORISED = 500  # variables; with more, a loop over the members costs little extra


class Routine(NamedTuple):
    """What trials have shown about a function of one or two states."""

    over_members: Callable[..., Array]  # over (member, variable); it never changes its arguments
    size: int  # of its result for one member
    noisy: bool  # whether it draws random numbers
    takes_one_state: bool
    compiled: bool  # whether compiled code can call it for one member at a time
    looped: bool  # whether `over_members` is a loop in Python, which is slow


def is_compiled(function: Any) -> bool:
    return hasattr(function, "nopython_signatures")


def on_copies(function: Callable[..., Any], *arrays: Array) -> Array:
    """A routine may change its arguments, and may return an array that it will use again."""
    return np.array(function(*[array.copy() for array in arrays]), float, ndmin=1)


def state_by_state(function: Callable[..., Any], *arrays: Array) -> Array:
    rows = zip(*[array.copy() for array in arrays], strict=True)
    return np.array([np.array(function(*row), float, ndmin=1) for row in rows])


def examine(
    name: str, function: Callable[..., Any], *trial: Array, may_jump: bool = False
) -> Routine:
    """Try `function` on the (member, variable) arguments `trial`.

    One state is tried first, since compiled code checks no bounds and an ensemble could crash it.
    A routine that `may_jump` can draw random numbers even if two of its results are equal.
    """
    call, looped = partial(on_copies, function), partial(state_by_state, function)
    few = [array[:_ROWS_COMPARED] for array in trial]
    try:
        alone, again = looped(*few), looped(*few)
    except Exception:  # a routine for ensembles may fail on one state in any way
        if routine := _for_ensembles_only(function, trial):
            return routine
        raise
    if alone.ndim > 2 and (routine := _for_ensembles_only(function, trial)):
        return routine
    noisy = not np.array_equal(alone, again, equal_nan=True)
    found = Routine(looped, alone[0].size, noisy, True, compiled=False, looped=True)
    if is_compiled(function):
        from numba.core.errors import NumbaError

        from lrclosure.systems.compiled_loops import over_members

        with suppress(NumbaError):
            loop = partial(over_members, function, found.size)
            loop(*(array[:0] for array in few))
            return found._replace(over_members=loop, compiled=True, looped=False)
    elif max(array.shape[1] for array in few) <= _MOST_VECTORISED:
        random = Generators()
        if found.noisy or may_jump:
            random = Generators.drawn_from(lambda: call(*(array[0] for array in few)))
        # A routine for one state may fail on an ensemble in any way.
        with suppress(Exception), np.errstate(all="ignore"):
            if keeps_members_apart(call, looped, few, alone, random):
                return found._replace(over_members=Rechecked(name, call, random), looped=False)
    return found


def _for_ensembles_only(function: Callable[..., Any], trial: tuple[Array, ...]) -> Routine | None:
    call = partial(on_copies, function)
    try:
        together, again = call(*trial), call(*trial)
    except Exception:
        return None
    if together.shape[:1] != trial[0].shape[:1]:
        return None
    noisy, compiled = not np.array_equal(together, again), False
    if is_compiled(function):  # it may still treat each member in a way of its own
        with suppress(Exception):
            rows = zip(*(array[:, None] for array in trial), strict=True)
            apart = np.concatenate([call(*row) for row in rows])
            compiled = apart.shape == together.shape and np.allclose(together, apart, 1e-9, 0)
    return Routine(call, together[0].size, noisy, False, compiled, looped=False)

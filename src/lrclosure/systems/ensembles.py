"""Call a user's routine on many states at once, whether or not it was written for that."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from lrclosure.arrays import Array

_ROWS_COMPARED = 4
_MOST_VECTORISED = 500  # variables; with more, a loop over the members costs little extra


class Routine(NamedTuple):
    """What trials have shown about a function of one or two states."""

    over_members: Callable[..., Any]  # it takes and returns arrays over (member, variable)
    size: int  # of its result for one member
    noisy: bool  # whether it draws random numbers
    takes_one_state: bool
    compiled: bool  # whether compiled code can call it for one member at a time
    looped: bool  # whether `over_members` is a loop in Python, which is slow


def is_compiled(function: Any) -> bool:
    return hasattr(function, "nopython_signatures")


def examine(function: Callable[..., Any], *trial: Array) -> Routine:
    """Try `function` on copies of the (member, variable) arguments `trial`, whose rows differ.

    One state is tried first, since compiled code checks no bounds and an ensemble could crash it.
    """

    def looped(*arrays: Array) -> Array:
        rows = zip(*arrays, strict=True)
        return np.array([np.array(function(*row), float, ndmin=1) for row in rows])

    few = [array[:_ROWS_COMPARED] for array in trial]
    try:
        apart, again = _call(looped, *few), _call(looped, *few)
    except Exception:  # a routine for ensembles may fail on one state in any way
        if routine := _for_ensembles_only(function, trial):
            return routine
        raise
    if apart.ndim > 2 and (routine := _for_ensembles_only(function, trial)):
        return routine
    noise = np.abs(again - apart).max(axis=0)
    found = Routine(looped, apart[0].size, bool(noise.any()), True, compiled=False, looped=True)
    if is_compiled(function):
        from lrclosure.systems.compiled_loops import loop_over_members

        if loop := loop_over_members(function, found.size, few):
            return found._replace(over_members=loop, compiled=True, looped=False)
    elif _keeps_members_apart(function, few, apart, noise):
        return found._replace(over_members=function, looped=False)
    return found


def _call(function: Callable[..., Any], *arrays: Array) -> Array:
    return np.array(function(*(array.copy() for array in arrays)), dtype=float)


def _for_ensembles_only(function: Callable[..., Any], trial: tuple[Array, ...]) -> Routine | None:
    try:
        together, again = _call(function, *trial), _call(function, *trial)
    except Exception:
        return None
    if together.shape[:1] != trial[0].shape[:1]:
        return None
    noisy, compiled = not np.array_equal(together, again), False
    if is_compiled(function):  # it may still treat each member in a way of its own
        with suppress(Exception):
            rows = zip(*(array[:, None] for array in trial), strict=True)
            apart = np.concatenate([_call(function, *row) for row in rows])
            compiled = apart.shape == together.shape and np.allclose(together, apart, 1e-9, 0)
    return Routine(function, together[0].size, noisy, False, compiled, looped=False)


def _keeps_members_apart(
    function: Callable[..., Any], few: list[Array], apart: Array, noise: Array
) -> bool:
    """Whether a routine that gave `apart` for the rows of `few` takes them all at once as well."""
    variables = max(array.shape[1] for array in few)
    if variables > _MOST_VECTORISED:
        return False
    # It may hand its argument to compiled code that loops over the variables of one state. With
    # more members than variables, that code stays inside the array.
    rows = np.arange(max(variables + 1, _ROWS_COMPARED)) % len(apart)
    trial, expected = [array[rows] for array in few], apart[rows]
    if len(apart) == 1:  # the rows must differ, or mixing them would not show
        trial[0][-1], expected[-1] = np.nan, np.nan
    try:
        with np.errstate(all="ignore"):
            together = _call(function, *trial)
            tolerance = 20 * noise + 1e-9 * np.abs(apart).max(axis=0)
            agrees = (np.abs(together - expected) <= tolerance) | np.isnan(expected)
            if together.shape != expected.shape or not agrees.all():
                return False
            return not noise.any() or _noise_is_separate(function, trial, together, noise)
    except Exception:  # a routine for one state may fail on several in any way
        return False


def _noise_is_separate(
    function: Callable[..., Any], trial: list[Array], together: Array, noise: Array
) -> bool:
    """Noise hides small differences. So each member must have noise of its own, and a NaN in the
    first or the last member must reach no other.
    """
    draws = (_call(function, *trial) - together)[:, noise > 0]
    shared = (np.abs(np.diff(draws, axis=0)) <= 1e-6 * noise[noise > 0]).all(axis=0)
    if shared.any() or not draws.any(axis=1).all():
        return False
    for member in 0, -1:
        spoilt = [array.copy() for array in trial]
        for array in spoilt:
            array[member] = np.nan
        if not np.isfinite(np.delete(_call(function, *spoilt), member, axis=0)).all():
            return False
    return True

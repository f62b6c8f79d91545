"""Slow variables that are angles. In `periods`, the other variables have a zero."""

from typing import Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import InputError


def checked_periods(periods: Any, variables: int) -> Array | None:
    """From the user's list, which has None for a variable that is no angle. None if all have."""
    if periods is None:
        return None
    try:
        values = np.array([np.nan if one is None else one for one in periods], float)
    except (TypeError, ValueError):
        values = np.zeros(0)
    if values.shape != (variables,) or (values <= 0).any() or np.isinf(values).any():
        raise InputError(
            f"periods is {periods!r}; give a list with a positive period or None for each of the "
            f"{variables} slow variable(s), such as [2 * np.pi, None]."
        )
    return None if np.isnan(values).all() else np.nan_to_num(values)


def wrapped(x: Array, periods: Array | None) -> Array:
    """With each angle, on the last axis, within half a period of zero.

    >>> wrapped(np.array([370.0, 370.0]), np.array([360, 0]))
    array([ 10., 370.])
    """
    if periods is None:
        return x
    return x - periods * np.round(x / np.where(periods > 0, periods, np.inf))


def unwrapped(x: Array, periods: Array | None) -> Array:
    """A (time, variable) run whose angles take the shorter way between two times."""
    if periods is None:
        return x
    steps = wrapped(np.diff(x, axis=0, prepend=0), periods)
    return np.where(periods > 0, np.cumsum(steps, axis=0), x)

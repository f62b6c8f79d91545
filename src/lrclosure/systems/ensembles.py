"""Call a user's routine on many states at once, whether or not it was written for that."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lrclosure.arrays import Array

Routine = Callable[..., Any]
TRIAL_CALLS = 7  # the most that `over_members` makes for each member


def over_members(routine: Routine, *trial: Array) -> tuple[Routine, bool]:
    """`routine` for arguments over (member, variable), and whether it draws random numbers.

    That is the routine itself if it treats rows as separate members, which is faster, and else a
    loop over them. To find out, it is called on copies of `trial`, whose rows must differ.
    """

    def one_by_one(*arrays: Array) -> Array:
        return np.array([np.array(routine(*row), ndmin=1) for row in zip(*arrays, strict=True)])

    def call(how: Routine, *arrays: Array) -> Array:
        return np.array(how(*(array.copy() for array in arrays)), dtype=float)

    try:
        together = call(routine, *trial)
    except Exception:  # a routine for one state may fail on several in any way
        together = None
    try:
        apart, again = call(one_by_one, *trial), call(one_by_one, *trial)
    except Exception:
        if together is None or together.shape[:1] != trial[0].shape[:1]:
            raise
        return routine, not np.array_equal(together, call(routine, *trial))  # only for ensembles
    noise = np.abs(again - apart).max(axis=0)
    if together is None or together.shape != apart.shape:
        return one_by_one, bool(noise.any())
    rounding = 1e-9 * np.abs(apart).max(axis=0)
    agree = (np.abs(together - apart) <= 20 * noise + rounding).all()
    if not (agree and noise.any()):
        return routine if agree else one_by_one, bool(noise.any())

    # Noise hides small differences. So check that each member has noise of its own, and that a NaN
    # in the first or the last member reaches no other.
    draws = (call(routine, *trial) - together)[:, noise > 0]
    shared = (np.abs(np.diff(draws, axis=0)) <= 1e-6 * noise[noise > 0]).all(axis=0)
    separate = bool(draws.any(axis=1).all() and not shared.any())
    for member in 0, -1:
        spoilt = [array.copy() for array in trial]
        for array in spoilt:
            array[member] = np.nan
        try:
            with np.errstate(all="ignore"):
                others = np.delete(call(routine, *spoilt), member, axis=0)
        except Exception:  # it checks its input, and the loop is always safe
            return one_by_one, True
        separate = separate and bool(np.isfinite(others).all())
    return routine if separate else one_by_one, True

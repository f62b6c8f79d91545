"""Find out whether a routine that was given an ensemble keeps its members apart.

A routine that was written for one state often runs on an ensemble without an error, and mixes the
members through a sum, a norm or a branch.
"""

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import InputError
from lrclosure.systems.seeding import Generators

RECHECKED = 0.01  # the most states that later checks add, as a share of those that were asked for
_FAR = 1e6  # times the size of a state: beyond any threshold in the routine
_FAR_NOISE = 1e-4  # the share of a result that additive noise may make up there
_ROUNDING = 1e-9


def keeps_members_apart(
    call: Callable[..., Array],
    one_by_one: Callable[..., Array],
    few: Sequence[Array],
    alone: Array,
    random: Generators,
) -> bool:
    """Whether `call` treats each member of an ensemble as it treats that state alone.

    `one_by_one` calls the same routine state by state, and gave `alone` for the arguments `few`.
    The routine's noise, if it has any, comes from the generators `random`.
    """
    # The routine may hand its argument to compiled code that loops over the variables of one
    # state. With more members than variables, that code stays inside the array.
    members = _prime_above(max(4, *(array.shape[1] for array in few)))
    rows = np.arange(members) % len(alone)
    ensemble, expected = [array[rows] for array in few], alone[rows]

    def with_fixed_noise(function: Callable[..., Any], *arrays: Array) -> tuple[Any, list[bytes]]:
        with random.seeded(0):
            return function(*arrays), random.states()

    def moved(function: Callable[..., Array], directions: Any) -> Array:
        arrays = (array + _FAR * directions * (1 + np.abs(array)) for array in ensemble)
        return np.asarray(with_fixed_noise(function, *arrays)[0])

    watched, reductions = _watching(members)
    together, drawn = with_fixed_noise(call, *(array.view(watched) for array in ensemble))
    if reductions or together.shape != expected.shape:
        return False
    draws = drawn != with_fixed_noise(lambda: None)[1]
    if draws:
        expected, drawn_one_by_one = with_fixed_noise(one_by_one, *ensemble)
        if drawn != drawn_one_by_one:  # as it is if members share a random number
            return False
    far_up = moved(call, 1)
    # A routine that draws twice deals its noise out in another order. Far away, that hardly shows.
    if not _is_within(together, expected, _ROUNDING) and not (
        draws and _is_within(far_up, moved(one_by_one, 1), _FAR_NOISE)
    ):
        return False

    # Some members move far up and some far down. None may notice where the others have gone.
    directions = np.resize([1, 0, -1], (members, 1))
    among_equals = np.choose(directions + 1, [moved(call, -1), together, far_up])
    return _agree(moved(call, directions), among_equals)


class Rechecked:
    """Calls a routine on ensembles, and now and then checks again that it keeps members apart."""

    def __init__(self, name: str, call: Callable[..., Array], random: Generators) -> None:
        self._name, self._call, self._random = name, call, random
        self._allowance, self._checks = 0.0, 0

    def __call__(self, *arrays: Array) -> Array:
        members = len(arrays[0])
        self._allowance += RECHECKED * members
        if self._allowance < members or members == 1:
            return self._call(*arrays)
        self._allowance -= members
        self._checks += 1
        member, before = self._checks % members, self._random.states()
        with self._random.set_to():
            among_copies = self._call(*(array[[member] * members] for array in arrays))
        result = self._call(*arrays)
        if not _agree(among_copies[member], result[member]):
            with self._random.set_to(before):
                is_repeatable = _agree(self._call(*arrays), result)
            if is_repeatable:  # otherwise noise from an unknown generator made the difference
                raise InputError(
                    f"{self._name} was given many states at once, over (member, variable), and "
                    "its result for one member has come to depend on the other members. If it is "
                    "written for one state, make its first line `assert x.ndim == 1`, and it will "
                    "be called state by state."
                )
        return result


def _watching(members: int) -> tuple[type[Array], list[Any]]:
    """A type of array, and a list of what was computed from such arrays and has lost the members.

    A sum, a norm or one member's value is such a result, and no branch can be taken without one.
    The number of `members` is a prime, so it divides the size only of results that still have them.
    """
    reductions: list[Any] = []

    def noted(result: Any) -> Any:
        if isinstance(result, np.ndarray | np.generic) and result.size % members:
            reductions.append(result.shape)
        return result

    class Watched(np.ndarray[Any, Any]):
        def __array_finalize__(self, parent: Any) -> None:
            noted(self)

        def __getitem__(self, index: Any) -> Any:
            return noted(super().__getitem__(index))

        def __array_function__(self, *arguments: Any) -> Any:
            result = noted(super().__array_function__(*arguments))
            return result.view(Watched) if type(result) is np.ndarray else result

    return Watched, reductions


def _is_within(found: Array, right: Array, share: float) -> bool:
    """Of each variable's largest value. A result that is not finite proves nothing."""
    is_close = np.abs(found - right) <= share * np.abs(right).max(axis=0)
    return bool((is_close & np.isfinite(right)).all())


def _agree(one: Array, other: Array) -> bool:
    return np.allclose(one, other, _ROUNDING, 0, equal_nan=True)


def _prime_above(number: int) -> int:
    return next(k for k in itertools.count(number + 1) if all(k % d for d in range(2, k)))

"""The response of a model to a drive, from pairs of a driven and an undriven run.

A few long runs, the chains, are spun up, and the pairs start from states along them. Pairs from one
chain may be correlated, so the standard errors come from the scatter between the chains.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import InputError
from lrclosure.room import require_room
from lrclosure.running.schedule import Schedule
from lrclosure.steps import require_count, rounded_up, steps_to_cover

CHAINS = 16
_VALUES_AT_ONCE, _MOST_AT_ONCE = 2**21, 256  # of the runs that are held; members


class Ensemble(NamedTuple):
    """A model as an experiment needs it. A state is a row with all the model's variables."""

    start: Callable[[int], Array]  # that many states, from which to spin up
    # (states, schedule, seed, is driven, may warn) -> x over (member, time, variable), last states
    run: Callable[[Array, Schedule, int, bool, bool], tuple[Array, Array]]


class Change(NamedTuple):
    """Driven less undriven, over (chain, time, variable). The chains' mean is the estimate."""

    mean: Array
    variance: Array
    deviation: Array  # of each variable without the drive


def change_under_drive(
    ensemble: Ensemble,
    schedule: Schedule,
    members: int,
    seed: int,
    observed: Callable[[Array], Array] = lambda x: x,
) -> Change:
    """`observed` gives the quantities whose response is wanted, from x."""
    require_count("members", members)
    if members < 2:
        raise InputError(
            "members is 1; give at least 2, and better 256, so that there is a variance."
        )
    chains, seeds = min(members, CHAINS), np.random.default_rng(seed)
    rounds = steps_to_cover(members, chains)
    times = Schedule(schedule.dt, schedule.interval, schedule.duration)
    gap = max(schedule.spin_up / rounds, min(schedule.duration, schedule.spin_up or np.inf) / 4)

    def later(states: Array, time: float) -> Array:
        span = rounded_up(time, schedule.dt)
        one_sample = Schedule(schedule.dt, span, span)
        return (
            ensemble.run(states, one_sample, int(seeds.integers(2**31)), False, False)[1]
            if span
            else states
        )

    states, sums, done, at_once = ensemble.start(chains), _Sums(chains), 0, 1
    while done < members:
        starts: list[Array] = []
        for _ in range(min(at_once, steps_to_cover(members - done, chains))):
            states = later(states, gap if done or starts else schedule.spin_up)
            starts.append(states)
        first, shared = np.vstack(starts)[: members - done], int(seeds.integers(2**31))
        driven = observed(ensemble.run(first, times, shared, True, not done)[0])
        sums.add(driven, observed(ensemble.run(first, times, shared, False, False)[0]))
        done += len(first)
        at_once = max(1, min(_VALUES_AT_ONCE // driven[0].size, _MOST_AT_ONCE) // chains)
    return sums.change()


def require_room_for(schedule: Schedule, variables: int) -> None:
    require_room(
        100 * CHAINS * schedule.samples * variables, "The experiment", "Give a longer interval."
    )


def estimate_and_error(by_chain: Array) -> tuple[Array, Array]:
    return by_chain.mean(axis=0), by_chain.std(axis=0, ddof=1) / np.sqrt(len(by_chain))


class _Sums:
    """Of each chain, for the driven and the undriven runs. Member k belongs to chain k % chains."""

    def __init__(self, chains: int) -> None:
        self._counts, self._origin, self._sums = np.zeros(chains), np.empty(0), np.empty(0)

    def add(self, driven: Array, undriven: Array) -> None:
        chains = len(self._counts)
        if not self._counts.any():  # a large mean would drown the variance in rounding
            self._origin = np.array([one.mean(axis=0, dtype=float) for one in (driven, undriven)])
            self._sums = np.zeros((chains, 2, *self._origin.shape))
        for member, pair in enumerate(zip(driven, undriven, strict=True)):
            departure = pair - self._origin
            self._sums[member % chains] += departure, departure**2
            self._counts[member % chains] += 1

    def change(self) -> Change:
        counts, members = self._counts[:, None, None, None], self._counts.sum()
        first, second = self._sums[:, 0], self._sums[:, 1]
        mean = first.sum(axis=0) / members
        squares = (second - 2 * mean * first + counts * mean**2) / (members - 1)
        variance, chains = squares.sum(axis=0), len(counts)
        # Each chain gives the estimate, plus its own departure from it, weighted by its members.
        means = self._origin + mean + chains * (first - counts * mean) / members
        variances = variance + chains * (squares - counts * variance / members)
        return Change(
            means[:, 0] - means[:, 1],
            variances[:, 0] - variances[:, 1],
            np.sqrt(variance[1].mean(axis=0).clip(0)),
        )

"""One task of a fit: follow some copies of the coupled system for a while, from their states.

A task needs nothing but its start and its seed, so it gives the same result in any process.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.fitting.sampling.following import follow
from lrclosure.fitting.slow_equations import SlowEquations, slow_equations
from lrclosure.numerics.arithmetic import copy_into
from lrclosure.systems.fast_system import FastSystem
from lrclosure.systems.routines import LARGEST, Routines, is_bounded
from lrclosure.systems.seeding import seed_globals


class Chains(NamedTuple):
    """Copies of the coupled system, over (chain, variable). Where one has blown up, x is NaN."""

    x: Array
    z: Array
    term: Array  # the latest mean of the coupling term


class Task(NamedTuple):
    chains: Chains
    probes: int
    moves: list[int]  # the steps between two moves of x, through one probe
    tick: float  # the slow time of one fast step; with zero, x is frozen
    stations: Array  # further slow states, at which the coupling term is recorded too
    seed: int


class Stretch(NamedTuple):
    """What a task gives. The arrays are over (chain, probe, variable)."""

    chains: Chains
    x: Array  # the mean through each probe
    means: Array  # of the coupling term, and then of that at each station
    ends: Array  # x after each probe


@dataclass(frozen=True)
class CoupledSystem:
    """The user's model as it was given. Only that is pickled; each process examines it anew."""

    f: Any
    fast: FastSystem
    coupling: Any
    x0: Array

    def __reduce__(self) -> tuple[Any, ...]:
        return CoupledSystem, (self.f, self.fast, self.coupling, self.x0)

    @cached_property
    def slow(self) -> SlowEquations:
        return slow_equations(self.f, self.x0)

    @cached_property
    def routines(self) -> Routines:
        return Routines(self.fast, self.coupling, self.x0)

    @cached_property
    def compiled(self) -> Any:
        """What runs a task in compiled code, if numba has compiled every routine."""
        routines = self.routines
        if not (self.slow.compiled and routines.stepper.compiled and routines.coupling.compiled):
            return None
        from lrclosure.fitting.sampling.compiled_stepping import compiled_follower

        return compiled_follower(
            self.slow.compiled, self.fast, self.coupling, routines.coupling.matrix
        )

    def run(self, task: Task) -> Stretch:
        chains, compiled = (
            Chains._make(np.array(one, order="C") for one in task.chains),
            self.compiled,
        )
        count, n = chains.x.shape
        out = tuple(
            np.zeros((count, task.probes, size)) for size in (n, n * (1 + len(task.stations)), n)
        )
        moves = np.array(task.moves)
        seed_globals(task.seed)
        with np.errstate(all="ignore"):
            if compiled:
                compiled(*chains, moves, float(task.tick), out, task.stations)
            else:
                by_probe = tuple(one.swapaxes(0, 1) for one in out)
                follow(self._f, self._hold, task.stations, *chains, moves, task.tick, by_probe)
        chains.x[~is_bounded(np.hstack(chains))] = np.nan
        return Stretch(chains, *out)

    # Chains that have blown up go on from the first state, so no routine in Python is given a NaN.

    def _f(self, x: Array, slope: Array) -> None:
        if not np.abs(x).max() < LARGEST:
            x = np.where(is_bounded(x)[:, None], x, self.x0)
        copy_into(slope, self.slow.f(x))

    def _hold(self, z: Array, x: Array, steps: int, mean: Array, stations: Array) -> None:
        if abs(x.sum() + z.sum()) < LARGEST:
            z[...], mean[...] = self.routines.hold(z, x, int(steps), stations)
            return
        alive = (is_bounded(x) & is_bounded(z))[:, None]
        safe = np.where(alive, z, self.routines.z0), np.where(alive, x, self.x0)
        z[...], mean[...] = (
            np.where(alive, one, np.nan) for one in self.routines.hold(*safe, int(steps), stations)
        )

"""One task of a fit: follow some copies of the coupled system for a while, from their states.

A task needs nothing but its start and its seed, so it gives the same result in any process.
"""

import os
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.fitting import tuning
from lrclosure.fitting.sampling.following import follow
from lrclosure.fitting.slow_equations import SlowEquations, slow_equations
from lrclosure.numerics.arithmetic import copy_into
from lrclosure.running.full_run import UNDRIVEN, FullModel, State
from lrclosure.steps import steps_to_cover
from lrclosure.systems.fast_system import FastSystem
from lrclosure.systems.routines import LARGEST, Routines, is_bounded
from lrclosure.systems.seeding import Generators, seed_globals, states_of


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
    case: int = 0  # which of the system's slow equations are run
    full: tuple[float, float] | None = None  # dt and epsilon, for the method of `run_full`
    generator_states: tuple[bytes, ...] = ()  # of the model's private generators, to repeat a task

    @property
    def steps(self) -> int:
        return len(self.chains.x) * self.probes * sum(self.moves)


class Stretch(NamedTuple):
    """What a task gives. The arrays are over (chain, probe, variable)."""

    chains: Chains
    x: Array  # the mean through each probe
    means: Array  # of the coupling term, and then of that at each station
    ends: Array  # x after each probe
    generator_states: tuple[bytes, ...] = ()  # from which the task started


@dataclass
class CoupledSystem:
    """The user's model as it was given. Only that is pickled; each process examines it anew."""

    f: Any
    fast: FastSystem
    coupling: Any
    x0: Array
    noise_steps: int = tuning.NOISE_STEPS  # in which rare jumps may show
    others: tuple[tuple[Any, Array, Any], ...] = ()  # f, x0 and the steady drive of further cases
    generators: Generators | None = None  # from which the model draws, once `behaviour` has looked
    _full_models: dict[Any, FullModel] = field(default_factory=dict)

    def __reduce__(self) -> tuple[Any, ...]:
        given = self.f, self.fast, self.coupling, self.x0, self.noise_steps, self.others
        return CoupledSystem, given

    @cached_property
    def equations(self) -> list[SlowEquations]:
        """The slow equations of each system."""
        undriven = {id(self.f): slow_equations(self.f, self.x0)}
        found = [undriven[id(self.f)]]
        for f, x0, drive in self.others:
            if id(f) not in undriven:
                undriven[id(f)] = slow_equations(f, x0)
            found.append(undriven[id(f)] if drive is None else undriven[id(f)].driven(drive))
        return found

    def full_model(self, case: int, dt: float, epsilon: float) -> FullModel:
        if (key := (case, dt, epsilon)) not in self._full_models:
            f, x0, drive = self.others[case - 1] if case else (self.f, self.x0, None)
            if drive is not None or isinstance(f, SlowEquations):
                f = self.equations[case].f
            given = f, self.fast, self.coupling, x0, dt, epsilon
            self._full_models[key] = FullModel(*given, self.routines)
        return self._full_models[key]

    @cached_property
    def routines(self) -> Routines:
        return Routines(self.fast, self.coupling, self.x0)

    @cached_property
    def compiled(self) -> Any:
        """What runs a task in compiled code, if numba has compiled every routine."""
        routines = self.routines
        parts = [*self.equations, routines.stepper, routines.coupling]
        if not all(part.compiled for part in parts):  # type: ignore[attr-defined]
            return None
        from lrclosure.fitting.sampling.compiled_stepping import compiled_follower

        return compiled_follower(self.fast, self.coupling, routines.coupling.matrix)

    @cached_property
    def is_repeatable(self) -> bool:
        """Whether all the model's noise comes from generators that can be seeded."""
        return is_same_behaviour(self.behaviour(self._chains), self.behaviour(self._chains))

    def behaviour(self, chains: int) -> Array:
        """What this many copies of the model do from x0 and z0, with fixed random numbers."""
        if self.generators is None:
            task = self.first_task(self._chains, seed=os.getpid())
            self.generators = Generators.drawn_from(lambda: self.run(task))
        with self.generators.seeded(0):
            found = self.run(self.first_task(chains, seed=0))
        slopes = [self.slopes(self.x0[None], case) for case in range(len(self.equations))]
        parts = *slopes, found.chains.z, found.means
        return np.concatenate([part.ravel() for part in parts])

    def first_task(self, chains: int, seed: int) -> Task:
        x, z = np.tile(self.x0, (chains, 1)), np.tile(self.routines.z0, (chains, 1))
        return Task(Chains(x, z, 0 * x), tuning.BEHAVIOUR_STEPS, [1], 0.0, x[:0], seed)

    @property
    def _chains(self) -> int:
        """The copies that identify the model. They are few, since the workers wait for them."""
        return steps_to_cover(self.noise_steps / 4, tuning.BEHAVIOUR_STEPS)

    def slopes(self, x: Array, case: int) -> Array:
        """Chains that have blown up count as at x0, so that f is never given a NaN."""
        with np.errstate(all="ignore"):
            return self.equations[case].f(np.where(is_bounded(x)[:, None], x, self.x0))

    def run(self, task: Task) -> Stretch:
        chains = Chains._make(np.array(one, order="C") for one in task.chains)
        compiled = self.compiled
        count, n = chains.x.shape
        out = tuple(
            np.zeros((count, task.probes, size)) for size in (n, n * (1 + len(task.stations)), n)
        )
        moves = np.array(task.moves)
        generators, given = self.generators or Generators(), task.generator_states
        with generators.set_to(given) if given else nullcontext(), np.errstate(all="ignore"):
            states = tuple(states_of(generators.private))
            seed_globals(task.seed)
            if task.full:
                model = self.full_model(task.case, *task.full)
                state, interval = State(chains.x, chains.z, model.tick / 2), moves.sum() * task.tick
                state, out[2][:] = model.stepped(
                    state, task.probes, interval, UNDRIVEN, model.is_compiled
                )
                chains = Chains(state.x, state.z, chains.term)
            elif compiled:
                slow = self.equations[task.case]
                drive = np.zeros(n) + slow.drive
                compiled(slow.compiled, drive, *chains, moves, float(task.tick), out, task.stations)
            else:
                by_probe, f = tuple(one.swapaxes(0, 1) for one in out), partial(self._f, task.case)
                follow(
                    f, np.empty(0), self._hold, task.stations, *chains, moves, task.tick, by_probe
                )
        chains.x[~is_bounded(np.hstack(chains))] = np.nan
        return Stretch(chains, out[0], out[1], out[2], states)

    # Chains that have blown up go on from the first state, so no routine in Python is given a NaN.

    def _f(self, case: int, x: Array, slope: Array, spare: Array) -> None:
        is_sound = np.abs(x).max() < LARGEST
        copy_into(slope, self.equations[case].f(x) if is_sound else self.slopes(x, case))

    def _hold(self, z: Array, x: Array, steps: int, mean: Array, stations: Array) -> None:
        if abs(x.sum() + z.sum()) < LARGEST:
            z[...], mean[...] = self.routines.hold(z, x, int(steps), stations)
            return
        alive = (is_bounded(x) & is_bounded(z))[:, None]
        safe = np.where(alive, z, self.routines.z0), np.where(alive, x, self.x0)
        z[...], mean[...] = (
            np.where(alive, one, np.nan) for one in self.routines.hold(*safe, int(steps), stations)
        )


def is_same_behaviour(one: Array, other: Array) -> bool:
    """Compare up to rounding, which may differ between machines and between numbers of threads."""
    size = np.abs(one[np.isfinite(one)]).max(initial=0)
    return one.shape == other.shape and np.allclose(
        one, other, tuning.SAME_BEHAVIOUR, tuning.ROUNDING * size, equal_nan=True
    )

"""Ensemble forecasts of a user's model, from states of its full run."""

from collections.abc import Callable, Iterator
from itertools import count
from typing import Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.fitting.slow_equations import slow_equations
from lrclosure.models.system import System, full_model
from lrclosure.running.full_run import State, starts
from lrclosure.running.function_closures import with_closure
from lrclosure.steps import steps_to_cover
from lrclosure.study.naming import unless_auto
from lrclosure.study.seam import Forecasting
from lrclosure.study.task import derived_seed
from lrclosure.systems.seeding import seeded

_CHAINS = 4  # full runs along which the starts lie
_PAST_STEPS = 5  # of the fast system, between two samples of the past


class Forecasts:
    """Each forecast has `leads` samples, `interval` apart. `past` and `gap` are slow times."""

    def __init__(
        self, system: System, interval: float, leads: int, members: int, seed: int
    ) -> None:
        self._system, self._model = system, full_model(system)
        self._interval, self._leads, self._members = interval, leads, members
        self._seeds = (derived_seed(seed, str(k)) for k in count())
        self._tick = _PAST_STEPS * self._model.tick
        self._unrelated_z: list[Array] = []

    def plan(self, spin_up: float, past: float, gap: float, unit: Array) -> Forecasting:
        leads = self._interval * np.arange(1, self._leads + 1)
        cases = self._cases(spin_up, past, gap)
        return Forecasting(leads, unit, cases, self._with_redrawn_fast, self._with_closure)

    def _advance(self, state: State, samples: int, interval: float) -> tuple[State, Array]:
        return self._model.advance(state, 0, samples, interval=interval, seed=next(self._seeds))

    def _cases(self, spin_up: float, past: float, gap: float) -> Iterator[tuple[Array, Array]]:
        """Without end. Along one run, each begins after a `gap` and then its `past`."""
        state = self._model.start(_CHAINS, next(self._seeds))
        state, _ = self._advance(state, 1, spin_up + gap)
        while True:
            self._unrelated_z = list(state.z)
            state, _ = self._advance(state, 1, gap)
            state, before = self._advance(state, steps_to_cover(past, self._tick), self._tick)
            state, after = self._advance(state, self._leads, self._interval)
            yield from zip(before, after, strict=True)

    def _with_redrawn_fast(self, past: Array) -> Array:
        """Fast states from earlier times, once they have been driven by the true past of x."""
        members, model, seed = self._members, self._model, next(self._seeds)
        earlier = [starts(z, members, seed, model.routines.noisy) for z in self._unrelated_z]
        z = np.array([earlier[k % _CHAINS][k] for k in range(members)])
        with seeded(seed):
            for x in past[:-1]:
                z = model.routines.stepper.run(z, np.tile(x, (members, 1)), _PAST_STEPS)[:, -1]
        state = State(np.tile(past[-1], (members, 1)), z, model.tick / 2)
        return self._advance(state, self._leads, self._interval)[1]

    def _with_closure(self, closure: Any, dt: float | str) -> Callable[[Array], Array]:
        f, closure = with_closure(self._system.f, closure, self._system.start)
        run = slow_equations(f, self._system.start).run
        steps = steps_to_cover(self._interval, unless_auto(dt, self._system.dt))

        def forecast(past: Array) -> Array:
            x = np.tile(past[-1], (self._members, 1))
            return run(closure, x, self._interval / steps, steps, self._leads, next(self._seeds))

        return forecast

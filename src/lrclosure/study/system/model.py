"""A user's `System` as the stages see it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from lrclosure import netcdf
from lrclosure.arrays import Array
from lrclosure.checking.doubts import FIRST_SYSTEM, about, taken_apart
from lrclosure.closures.angles import checked_periods, wrapped
from lrclosure.closures.closure import Closure, slow_state
from lrclosure.exceptions import BlowUpError, UnavailableError, UnstableClosureError
from lrclosure.models.system import (
    System,
    closed_pieces,
    ensemble_of,
    full_model,
    full_pieces,
    reduced_runs,
)
from lrclosure.netcdf import Variable
from lrclosure.running.schedule import Piece, Schedule
from lrclosure.series.series import LARGEST_VALUE
from lrclosure.steps import rounded_up, steps_to_cover
from lrclosure.study.artifacts.scales import load_scales
from lrclosure.study.naming import unless_auto
from lrclosure.study.refitting import fit_options
from lrclosure.study.seam import Built, Forecasting, Run, Stage
from lrclosure.study.system.fast_runs import fast_pieces, fast_schedule, measured_times
from lrclosure.study.system.forecasts import Forecasts
from lrclosure.study.system.formulas import formula_closure
from lrclosure.study.system.loading import build_system
from lrclosure.study.system.times import slow_times
from lrclosure.study.task import Task

_REFIT_DECAYS = 50  # decay times in the run of a refit, at least
_GAP_DECAYS = 3  # between two starts of forecasts
_MOST_LEADS = 40  # up to the lead of the table


@dataclass(frozen=True)
class SystemModel:
    task: Task
    state_layout = None
    slow_equations = "the model"

    @cached_property
    def _systems(self) -> dict[str, System]:
        """By regime. A shared fit has several, and every other job one."""
        params = self.task.params
        regimes = params["regimes"] if "regimes" in params else {"": params["regime"]}
        return {name: build_system(params["system"]["file"], one) for name, one in regimes.items()}

    @property
    def _system(self) -> System:
        return next(iter(self._systems.values()))

    def as_system(self) -> System:
        return self._system

    def with_slow_step(self, dt: float | str) -> System:
        return replace(self._system, dt=unless_auto(dt, self._system.dt))

    def _with_fast_step(self, dt: float | str, system: System | None = None) -> System:
        system = system or self._system
        return replace(system, fast=replace(system.fast, dt=unless_auto(dt, system.fast.dt)))

    @cached_property
    def coupled(self) -> System:
        """With the step of the full run."""
        dt, fast_dt = self.task.settings.full.dt, self.task.settings.fast.dt
        return self._with_fast_step(fast_dt if dt == "auto" else dt / self._system.epsilon)

    def fast_steps(self) -> int:
        return full_model(self.coupled).routines.stepper.steps

    def require_runnable(self, closure: Any) -> None:
        reduced_runs(self._system, closure)

    def _slow_run(self, pieces: Any, dt: Any, members: int, duration: float, seed: int) -> Run:
        system = self._system
        times = slow_times(self.task.settings.slow, system.dt, duration)
        schedule = Schedule(unless_auto(dt, system.dt), *times)
        variables = Variable("variable", system.names, "slow variable")
        if system.translation_invariant:
            variables = netcdf.index("site", len(system.names), "site of the ring")
        periods = checked_periods(system.periods, len(system.names))

        def on_the_circle(**resuming: Any) -> Iterator[Piece]:
            for piece in pieces(schedule, members, seed, **resuming):
                yield piece._replace(values=wrapped(piece.values, periods))

        return Run(on_the_circle, schedule, members, variables)

    @property
    def shortest_refit_run(self) -> float:
        return _REFIT_DECAYS * float(load_scales(self.task.inputs["scales"]).decay_time.max())

    def full_run(self) -> Run:
        slow, pieces = self.task.settings.slow, partial(full_pieces, self.coupled)
        run = self._slow_run(pieces, "auto", slow.members, slow.duration, self.task.seed)
        times, model = run.schedule, full_model(self.coupled)
        steps = run.members * (times.discarded + times.samples) * model.fast_steps(times.interval)
        return run._replace(fast_steps=self.fast_steps() + steps)

    def fast_run(self, x_star: Array, windows: int | None = None) -> Run:
        """Unless the config gives its duration, each member lasts so many `windows`."""
        fast, seed, system = self.task.settings.fast, self.task.seed, self._system
        model, x = full_model(self._with_fast_step(fast.dt)), slow_state(x_star, len(system.start))
        with _raising(UnavailableError):
            longest = self.task.settings.slow.duration / system.epsilon
            schedule = fast_schedule(
                model, x, fast, longest, windows or self.task.params["windows"], seed + 1
            )
        pieces = partial(fast_pieces, model, x, schedule, fast.members, seed)
        names = Variable("variable", [f"z[{k}]" for k in range(len(model.z0))], "fast variable")
        steps = fast.members * (schedule.discarded + schedule.samples) * schedule.steps
        run = Run(_noting(UnavailableError, pieces), schedule, fast.members, names)
        return run._replace(fast_steps=model.routines.stepper.steps + steps)

    def reduced_run(self, closure: Any, members: int, duration: float, seed: int) -> Run:
        """Whatever makes it blow up, the other closures may still run."""
        pieces = _noting(UnstableClosureError, partial(closed_pieces, self._system, closure))
        return self._slow_run(pieces, self.task.settings.reduced.dt, members, duration, seed)

    def formula_closure(self, name: str) -> Built:
        return formula_closure(self.task, self._system, name)

    def fitted_closure(self, seed: int, drives: Sequence[Array] = ()) -> Closure:
        settings, systems = self.task.settings, {}
        for name, one in self._systems.items():
            dt = unless_auto(settings.probed.dt, one.dt)
            systems[name] = replace(self._with_fast_step(settings.fast.dt, one), dt=dt)
        system = systems.pop(first := next(iter(systems)))
        with _raising(UnavailableError):
            closure = system.fit_closure(
                also=systems, drives=drives, **fit_options(self.task, seed)
            )
        assert closure.fit
        purpose = "the fit for an experiment" if drives else "the fit of probed"
        self.task.spend(closure.fit.fast_time / system.fast.dt, purpose)
        doubts = tuple(
            about(name and name.replace(FIRST_SYSTEM, first or "no drive"), rest)
            for name, rest in map(taken_apart, closure.fit.warnings)
        )
        return replace(closure, fit=replace(closure.fit, warnings=doubts))

    def stage(self) -> Stage:
        system, slow, dt = self._system, self.task.settings.slow, self.task.settings.reduced.dt
        interval, _, spin_up = slow_times(slow, system.dt, slow.duration)
        system = self.coupled if dt is None else self.with_slow_step(dt)
        ensemble = partial(ensemble_of, system)
        return Stage(
            system.names,
            system.start,
            system.translation_invariant,
            system.dt,
            interval,
            spin_up,
            ensemble,
        )

    def forecasting(self) -> Forecasting:
        """The lead is by default the time in which a typical variable forgets its state."""
        settings, system, seed = self.task.settings, self.coupled, self.task.seed
        slow_variables = slice(1 if system.translation_invariant else len(system.start))
        scales = load_scales(self.task.inputs["scales"]).only(slow_variables)
        interval, duration, spin_up = slow_times(settings.slow, system.dt, settings.slow.duration)
        lead = unless_auto(settings.forecast.lead, float(np.median(scales.decay_time)))
        interval = rounded_up(lead / _MOST_LEADS, interval)
        leads, gap = 2 * steps_to_cover(lead, interval), _GAP_DECAYS * scales.decay_time.max()

        window, model = settings.fast.window, full_model(system)
        if window == "auto":
            state, _ = model.advance(model.start(1, seed), 0, 1, interval=gap, seed=seed)
            window = measured_times(model, state.x[0], duration / system.epsilon / 8, seed).window
        forecasts = Forecasts(system, interval, leads, settings.forecast.members, seed)
        return forecasts.plan(spin_up, window * system.epsilon, gap, scales.deviation)


@contextmanager
def _raising(kind: type[Exception]) -> Iterator[None]:
    try:
        yield
    except BlowUpError as error:
        raise kind(str(error)) from None


def _noting(
    kind: type[Exception], pieces: Callable[..., Iterator[Piece]]
) -> Callable[..., Iterator[Piece]]:
    """The same pieces, of a run whose blow-up the study should note and outlive."""

    def noted(*arguments: Any, **resuming: Any) -> Iterator[Piece]:
        with _raising(kind):
            for piece in pieces(*arguments, **resuming):
                if np.abs(piece.values).max() >= LARGEST_VALUE:
                    raise BlowUpError(f"The run grew beyond {LARGEST_VALUE:g}.")
                yield piece

    return noted

"""A user's `System` as the stages see it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from lrclosure import netcdf
from lrclosure.arrays import Array
from lrclosure.closures.angles import checked_periods, wrapped
from lrclosure.closures.closure import Closure, slow_state
from lrclosure.exceptions import BlowUpError, UnavailableError, UnstableClosureError
from lrclosure.models.system import System, closed_pieces, full_model, full_pieces
from lrclosure.netcdf import Variable
from lrclosure.running.schedule import Piece, Schedule
from lrclosure.series.series import LARGEST_VALUE
from lrclosure.steps import rounded_up, steps_to_cover
from lrclosure.study.artifacts.scales import load_scales
from lrclosure.study.naming import unless_auto
from lrclosure.study.refitting import fit_options
from lrclosure.study.seam import Built, Forecasting, Run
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

    @cached_property
    def _system(self) -> System:
        return build_system(self.task.settings.system.file, self.task.params["regime"])

    def _with_fast_step(self, dt: float | str) -> System:
        fast = replace(self._system.fast, dt=unless_auto(dt, self._system.fast.dt))
        return replace(self._system, fast=fast)

    @property
    def _coupled(self) -> System:
        """With the step of the full run."""
        dt, fast_dt = self.task.settings.full.dt, self.task.settings.fast.dt
        return self._with_fast_step(fast_dt if dt == "auto" else dt / self._system.epsilon)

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
        slow, pieces = self.task.settings.slow, partial(full_pieces, self._coupled)
        return self._slow_run(pieces, "auto", slow.members, slow.duration, self.task.seed)

    def fast_run(self, x_star: Array) -> Run:
        fast, seed, system = self.task.settings.fast, self.task.seed, self._system
        model, x = full_model(self._with_fast_step(fast.dt)), slow_state(x_star, len(system.start))
        with _raising(UnavailableError):
            longest = self.task.settings.slow.duration / system.epsilon
            schedule = fast_schedule(model, x, fast, longest, seed + 1)
        pieces = partial(fast_pieces, model, x, schedule, fast.members, seed)
        names = Variable("variable", [f"z[{k}]" for k in range(len(model.z0))], "fast variable")
        return Run(_noting(UnavailableError, pieces), schedule, fast.members, names)

    def reduced_run(self, closure: Closure, members: int, duration: float, seed: int) -> Run:
        """Whatever makes it blow up, the other closures may still run."""
        pieces = _noting(UnstableClosureError, partial(closed_pieces, self._system, closure))
        return self._slow_run(pieces, self.task.settings.reduced.dt, members, duration, seed)

    def formula_closure(self, name: str) -> Built:
        return formula_closure(self.task, self._system, name)

    def fitted_closure(self, seed: int) -> Closure:
        system = self._with_fast_step(self.task.settings.fast.dt)
        dt = unless_auto(self.task.settings.probed.dt, system.dt)
        with _raising(UnavailableError):
            return system.fit_closure(dt=dt, **fit_options(self.task, seed))

    def forecasting(self) -> Forecasting:
        """The lead is by default the time in which a typical variable forgets its state."""
        settings, system, seed = self.task.settings, self._coupled, self.task.seed
        scales = load_scales(self.task.inputs["scales"])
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

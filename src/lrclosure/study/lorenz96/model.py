"""Lorenz 96 as the stages see it.

Each method imports what it needs. A job reruns when any code that it loaded changes, and numba
takes longer to import than some jobs take to run.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.running.schedule import Schedule
from lrclosure.steps import rounded_up
from lrclosure.study.lorenz96.inputs import load_ring, load_two_scale
from lrclosure.study.lorenz96.schedules import schedule_of
from lrclosure.study.seam import Built, Forecasting, Run, Stage
from lrclosure.study.task import Task

if TYPE_CHECKING:
    from lrclosure.models.system import System


@dataclass(frozen=True)
class Lorenz96Model:
    task: Task
    shortest_refit_run = 500.0
    slow_equations = "the slow ring"

    @property
    def state_layout(self) -> int:
        """The kernel's buffer has the width of this processor's vectors."""
        from lrclosure.numerics.simd import lanes

        return lanes("float32")

    def full_run(self) -> Run:
        from lrclosure.study.lorenz96.runs import two_scale_run

        slow, dt = self.task.settings.slow, self.task.settings.full.dt
        return two_scale_run(self.task, slow.members, schedule_of(slow, dt))

    def fast_run(self, x_star: Array) -> Run:
        from lrclosure.study.lorenz96.runs import fast_run

        return fast_run(self.task, x_star)

    def reduced_run(self, closure: Any, members: int, duration: float, seed: int) -> Run:
        from lrclosure.study.lorenz96.runs import reduced_run

        return reduced_run(self.task, closure, members, duration, seed)

    def formula_closure(self, name: str) -> Built:
        from lrclosure.study.lorenz96.stages.linear_closures import formula_closure

        return formula_closure(self.task, name)

    def fitted_closure(self, seed: int, drives: Sequence[Array] = ()) -> Closure:
        from lrclosure.study.lorenz96.stages.probed import fit_probed

        return fit_probed(self.task, seed, drives)

    def as_system(self) -> System:
        from lrclosure.study.lorenz96.own_closures import as_system

        return as_system(self.task)

    def require_runnable(self, closure: Any) -> None:
        from lrclosure.study.lorenz96.own_closures import require_runnable

        require_runnable(load_ring(self.task.inputs["slow_ring"]), closure)

    def stage(self) -> Stage:
        from lrclosure.study.lorenz96.runs import stage

        return stage(self.task)

    def fast_steps(self) -> int:
        return 0

    def forecasting(self) -> Forecasting:
        from lrclosure.models import forecasts

        full, settings, seed = load_two_scale(self.task), self.task.settings, self.task.seed
        interval, members = settings.slow.interval, settings.forecast.members
        horizon = 2 * rounded_up(settings.forecast.lead, interval)
        leads = Schedule(settings.full.dt, interval, horizon, settings.slow.spin_up)
        past, gap = settings.fast.window * full.epsilon, settings.diagnostics.max_lag

        def with_closure(closure: Any, dt: float) -> forecasts.Forecaster:
            return forecasts.with_closure(
                full.slow, closure, replace(leads, dt=dt), members, seed + 1
            )

        return Forecasting(
            leads=interval * np.arange(1, leads.samples + 1),
            unit=1.0,
            cases=forecasts.cases(full, leads, past, gap, seed),
            full=forecasts.with_redrawn_fast(full, leads, members, seed + 1),
            with_closure=with_closure,
        )

"""Lorenz 96 as the stages see it.

Each method imports what it needs. A job reruns when any code that it loaded changes, and numba
takes longer to import than some jobs take to run.
"""

from dataclasses import dataclass, replace

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.models.lorenz96 import Reduced
from lrclosure.running.schedule import Schedule
from lrclosure.steps import rounded_up
from lrclosure.study.lorenz96.inputs import load_two_scale
from lrclosure.study.lorenz96.schedules import schedule_of
from lrclosure.study.seam import Built, Forecasting, Run
from lrclosure.study.task import Task


@dataclass(frozen=True)
class Lorenz96Model:
    task: Task
    shortest_refit_run = 500.0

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

    def reduced_run(self, closure: Closure, members: int, duration: float, seed: int) -> Run:
        from lrclosure.study.lorenz96.runs import reduced_run

        return reduced_run(self.task, closure, members, duration, seed)

    def formula_closure(self, name: str) -> Built:
        from lrclosure.study.lorenz96.stages.linear_closures import formula_closure

        return formula_closure(self.task, name)

    def fitted_closure(self, seed: int) -> Closure:
        from lrclosure.study.lorenz96.stages.probed import fit_probed

        return fit_probed(self.task, seed)

    def forecasting(self) -> Forecasting:
        from lrclosure.models import forecasts

        full, settings, seed = load_two_scale(self.task), self.task.settings, self.task.seed
        interval, members = settings.slow.interval, settings.forecast.members
        horizon = 2 * rounded_up(settings.forecast.lead, interval)
        leads = Schedule(settings.full.dt, interval, horizon, settings.slow.spin_up)
        past, gap = settings.fast.window * full.epsilon, settings.diagnostics.max_lag

        def with_closure(closure: Closure, dt: float) -> forecasts.Forecaster:
            model = Reduced(full.slow, closure)
            return forecasts.with_closure(model, replace(leads, dt=dt), members, seed + 1)

        return Forecasting(
            leads=interval * np.arange(1, leads.samples + 1),
            unit=1.0,
            cases=forecasts.cases(full, leads, past, gap, seed),
            full=forecasts.with_redrawn_fast(full, leads, members, seed + 1),
            with_closure=with_closure,
        )

"""`fit_closure` and `series_closure`, as a user would call them, on a regime of the study."""

import warnings
from collections.abc import Callable
from typing import Any

from lrclosure.closures.closure import Closure
from lrclosure.exceptions import TrustWarning
from lrclosure.fitting.from_series import fit_to_series
from lrclosure.models.ensemble import Schedule, random_states, whole_run
from lrclosure.models.probed import probed_lorenz96, ring_equations
from lrclosure.series.series import from_array
from lrclosure.steps import steps_to_cover
from lrclosure.study.artifacts.closures import write_closure
from lrclosure.study.artifacts.models import load_model
from lrclosure.study.task import Task, blaming

_SERIES_MEMBERS = 4
_STEPS_PER_SAMPLE = 10


def _unless_auto(value: Any) -> Any:
    return None if value == "auto" else value


def fit_probed(task: Task, seed: int) -> Closure:
    """The rule has already turned `auto` into a number for the budget and the step."""
    probed = task.settings.probed
    with blaming("probed", "fast.dt or probed.dt"):
        return probed_lorenz96(
            load_model(task),
            dt=float(probed.dt),
            fast_dt=task.settings.fast.dt,
            budget=float(probed.budget),
            seed=seed,
            hold=_unless_auto(probed.hold),
            passes=_unless_auto(probed.passes),
            degree=_unless_auto(probed.degree),
            terms=_unless_auto(probed.terms),
        )


def fit_series(task: Task, seed: int) -> Closure:
    """From a full run with the fast step and the budget of `probed`, its spin-up included.

    The run starts from random states, since its way to the attractor teaches the fit the most.
    """
    model, probed, fast = load_model(task), task.settings.probed, task.settings.fast
    dt, per_member = fast.dt * model.epsilon, int(float(probed.budget) / fast.dt / _SERIES_MEMBERS)
    steps = max(1, min(_STEPS_PER_SAMPLE, int(float(probed.dt) / dt)))
    discarded = min(steps_to_cover(fast.window, steps * fast.dt), per_member // steps // 10)
    interval = steps * dt
    duration = (per_member // steps - discarded) * interval
    with blaming("series", "fast.dt"):
        x = whole_run(
            model,
            random_states(_SERIES_MEMBERS, model.size, seed),
            Schedule(dt, interval, duration, discarded * interval),
            record=slice(model.slow.sites),
        )
    shape = _unless_auto(probed.degree), _unless_auto(probed.terms)
    return fit_to_series(ring_equations(model.slow), from_array(x, interval), True, *shape)


def _with_refits(task: Task, fit: Callable[[Task, int], Closure], fast_time: float = 0) -> None:
    closure, count = fit(task, task.seed), task.settings.probed.refits
    with warnings.catch_warnings(action="ignore", category=TrustWarning):  # the first fit warned
        refits = [fit(task, task.seed + 1 + k) for k in range(count)]
    assert closure.fit
    spent = fast_time or closure.fit.fast_time
    write_closure(task, closure, spent, refits, doubts=closure.fit.warnings)


def build_probed(task: Task) -> None:
    _with_refits(task, fit_probed)


def build_series(task: Task) -> None:
    _with_refits(task, fit_series, float(task.settings.probed.budget))

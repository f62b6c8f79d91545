"""`fit_closure` and `series_closure`, as a user would call them, on a regime of the study."""

from collections.abc import Sequence
from functools import partial

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.fitting.from_series import fit_to_series
from lrclosure.models.ensemble import Schedule, random_states, whole_run
from lrclosure.models.probed import probed_lorenz96, ring_equations
from lrclosure.series.series import from_array
from lrclosure.steps import steps_to_cover
from lrclosure.study.artifacts.closures import write_closure
from lrclosure.study.lorenz96.inputs import load_two_scale
from lrclosure.study.naming import unless_auto
from lrclosure.study.refitting import fit_options, with_refits
from lrclosure.study.task import Task, blaming

_SERIES_MEMBERS = 4
_STEPS_PER_SAMPLE = 10


def forcing_name(forcing: float) -> str:
    """In the warnings of a shared fit."""
    return f"F = {forcing:g}"


def fit_probed(task: Task, seed: int, drives: Sequence[Array] = ()) -> Closure:
    """The rule has already turned `auto` into a number for the budget and the step."""
    model, probed, fast_dt = load_two_scale(task), task.settings.probed, task.settings.fast.dt
    # Another slow forcing is a steady drive. A larger one needs a smaller step of the fast ring.
    forcings = task.params["probed"].get("forcings", [])
    shared = {forcing_name(one): (one - model.slow.forcing) / model.slow.std**2 for one in forcings}
    with blaming("probed", "fast.dt or probed.dt"):
        return probed_lorenz96(
            model,
            dt=float(probed.dt),
            fast_dt=fast_dt / 2 if shared else fast_dt,
            drives=shared or drives,
            **fit_options(task, seed),
        )


def fit_series(task: Task, seed: int) -> Closure:
    """From a full run with the fast step and the budget of `probed`, its spin-up included.

    The run starts from random states, since its way to the attractor teaches the fit the most.
    """
    model, probed, fast = load_two_scale(task), task.settings.probed, task.settings.fast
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
    shape = unless_auto(probed.degree), unless_auto(probed.terms)
    return fit_to_series(ring_equations(model.slow), from_array(x, interval), True, *shape)


def build_series(task: Task) -> None:
    built = with_refits(task, partial(fit_series, task))
    write_closure(task, built._replace(fast_time=float(task.settings.probed.budget)))

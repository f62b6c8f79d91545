"""Time the full model and each reduced model on the same machine, in the same job."""

import time
import timeit
import warnings
from dataclasses import replace

import numpy as np

from lrclosure.closures.closure import load_closure
from lrclosure.exceptions import TrustWarning, UnstableClosureError
from lrclosure.models.ensemble import Schedule, random_states, whole_run
from lrclosure.models.lorenz96 import Model, Reduced
from lrclosure.netcdf import Variable
from lrclosure.numerics.simd import lanes
from lrclosure.steps import rounded_up
from lrclosure.study.lorenz96.inputs import load_two_scale
from lrclosure.study.lorenz96.stages.probed import fit_probed
from lrclosure.study.task import Task

_ROUNDS = 15
_STEPS = 20_000


def _seconds(model: Model, dt: float, precision: str, sites: int, interval: float) -> float:
    """The wall time for one member to advance one unit of slow time, sampling included."""
    states = random_states(lanes(precision), model.size, seed=0)
    duration = rounded_up(_STEPS * dt, interval)
    started = time.perf_counter()
    try:
        whole_run(
            model,
            states,
            Schedule(dt, interval, duration),
            record=slice(sites),
            precision=precision,
        )
    except UnstableClosureError:
        return np.inf
    return float((time.perf_counter() - started) / (duration * len(states)))


def time_models(
    task: Task, closures: list[str], epsilons: dict[str, float], steps: dict[str, float]
) -> None:
    """`epsilons` has the boosted models by name, and `steps` the time step of every model."""
    full, settings = load_two_scale(task), task.settings
    sites, interval, precision = full.slow.sites, settings.slow.interval, settings.full.precision
    runs: dict[str, tuple[Model, float, str]] = {"full": (full, settings.full.dt, precision)}
    for name, path in zip(closures, task.inputs["closures"], strict=True):
        runs[name] = Reduced(full.slow, load_closure(path)), steps[name], "float64"
    for name, epsilon in epsilons.items():
        runs[name] = replace(full, epsilon=epsilon), steps[name], precision
    # The best of interleaved rounds leaves out compilation and the machine's slow spells.
    rounds = [[_seconds(*run, sites, interval) for run in runs.values()] for _ in range(_ROUNDS)]
    afresh = replace(task, checkpoint=None)  # or the second fit would only read the first
    with warnings.catch_warnings(action="ignore", category=TrustWarning):
        fits = timeit.repeat(lambda: fit_probed(afresh, task.seed), number=1, repeat=2)
    variables = {
        "model": Variable("model", list(runs), "model"),
        "seconds": Variable("model", np.min(rounds, axis=0), "per member and unit of slow time"),
        "fit_seconds": Variable("", min(fits), "to fit the probed closure once"),
    }
    task.write("timing", variables)

"""Time the full model and each reduced model on the same machine, in the same job."""

import time
import timeit
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from lrclosure.closures.closure import without_fit
from lrclosure.exceptions import TrustWarning, UnstableClosureError
from lrclosure.models.batch import suits_the_kernels
from lrclosure.models.ensemble import Schedule, random_states, whole_run
from lrclosure.models.lorenz96 import Lorenz96, TwoScale
from lrclosure.netcdf import Variable
from lrclosure.numerics.simd import lanes
from lrclosure.steps import rounded_up
from lrclosure.study.artifacts.closures import stored_closure
from lrclosure.study.lorenz96.inputs import load_two_scale
from lrclosure.study.lorenz96.runs import closed_run
from lrclosure.study.lorenz96.stages.probed import fit_probed
from lrclosure.study.task import Task

_ROUNDS = 15
_STEPS, _NUMPY_STEPS = 20_000, 200


def _seconds(model: Any, dt: float, precision: str, ring: Lorenz96, interval: float) -> float:
    """The wall time for one member to advance one unit of slow time, sampling included.

    `model` is a full model, or a closure of the `ring`.
    """
    is_full = isinstance(model, TwoScale)
    states = random_states(lanes(precision), model.size if is_full else ring.size, seed=0)
    duration = rounded_up(
        (_STEPS if is_full or suits_the_kernels(model) else _NUMPY_STEPS) * dt, interval
    )
    schedule, started = Schedule(dt, interval, duration), time.perf_counter()
    try:
        if is_full:
            whole_run(model, states, schedule, record=slice(ring.size), precision=precision)
        else:
            closed_run(ring, without_fit(model), states, schedule, seed=0)
    except UnstableClosureError:
        return np.inf
    return float((time.perf_counter() - started) / (duration * len(states)))


def time_models(
    task: Task, closures: list[str], epsilons: dict[str, float], steps: dict[str, float]
) -> None:
    """`epsilons` has the boosted models by name, and `steps` the time step of every model."""
    full, settings = load_two_scale(task), task.settings
    ring, interval, precision = full.slow, settings.slow.interval, settings.full.precision
    runs: dict[str, tuple[Any, float, str]] = {"full": (full, settings.full.dt, precision)}
    for name, path in zip(closures, task.inputs["closures"], strict=True):
        runs[name] = stored_closure(path), steps[name], "float64"
    for name, epsilon in epsilons.items():
        runs[name] = replace(full, epsilon=epsilon), steps[name], precision
    # The best of interleaved rounds leaves out compilation and the machine's slow spells.
    rounds = [[_seconds(*run, ring, interval) for run in runs.values()] for _ in range(_ROUNDS)]
    afresh = replace(task, checkpoint=None)  # or the second fit would only read the first
    with warnings.catch_warnings(action="ignore", category=TrustWarning):
        fits = timeit.repeat(lambda: fit_probed(afresh, task.seed), number=1, repeat=2)
    variables = {
        "model": Variable("model", list(runs), "model"),
        "seconds": Variable("model", np.min(rounds, axis=0), "per member and unit of slow time"),
        "fit_seconds": Variable("", min(fits), "to fit the probed closure once"),
    }
    task.write("timing", variables)

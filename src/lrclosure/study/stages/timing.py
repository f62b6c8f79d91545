"""Time the full model and each reduced model on the same machine, in the same job."""

import time
import timeit
import warnings
from dataclasses import replace

import numpy as np

from lrclosure.closures.closure import load_closure
from lrclosure.exceptions import TrustWarning, UnstableClosureError
from lrclosure.models.ensemble import random_states, simulate
from lrclosure.models.kernels.simd import lanes
from lrclosure.models.lorenz96 import Model, Reduced
from lrclosure.netcdf import Variable
from lrclosure.study.stages.inputs import load_model
from lrclosure.study.stages.probed import fit_probed
from lrclosure.study.task import Task

_ROUNDS = 15
_STEPS = 20_000


def _seconds(model: Model, dt: float, precision: str, sites: int, interval: float) -> float:
    """The wall time for one member to advance one unit of slow time, sampling included."""
    states = random_states(lanes(precision), model.size, seed=0)
    duration = interval * np.ceil(_STEPS * dt / interval)
    times = {"dt": dt, "interval": interval, "duration": duration}
    started = time.perf_counter()
    try:
        simulate(model, states, record=slice(sites), precision=precision, **times)
    except UnstableClosureError:
        return np.inf
    return float((time.perf_counter() - started) / (duration * len(states)))


def time_models(task: Task) -> None:
    full, params = load_model(task), task.params
    sites, interval, steps = full.slow.sites, params["slow"]["interval"], params["steps"]
    precision = params["full"]["precision"]
    runs: dict[str, tuple[Model, float, str]] = {"full": (full, params["full"]["dt"], precision)}
    for name, path in zip(params["closures"], task.inputs["closures"], strict=True):
        runs[name] = Reduced(full.slow, load_closure(path)), steps[name], "float64"
    for name, epsilon in params["epsilons"].items():
        runs[name] = replace(full, epsilon=epsilon), steps[name], precision
    # The best of interleaved rounds leaves out compilation and the machine's slow spells.
    rounds = [[_seconds(*run, sites, interval) for run in runs.values()] for _ in range(_ROUNDS)]
    with warnings.catch_warnings(action="ignore", category=TrustWarning):
        fits = timeit.repeat(lambda: fit_probed(task, task.seed), number=1, repeat=2)
    variables = {
        "model": Variable("model", list(runs), "model"),
        "seconds": Variable("model", np.min(rounds, axis=0), "per member and unit of slow time"),
        "fit_seconds": Variable("", min(fits), "to fit the probed closure once"),
    }
    task.write("timing", variables)

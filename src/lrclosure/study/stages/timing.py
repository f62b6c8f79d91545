"""Time the full model and each reduced model on the same machine, in the same job."""

import time

import numpy as np

from lrclosure.closures.closure import load_closure
from lrclosure.models.ensemble import random_states, simulate
from lrclosure.models.kernels.simd import lanes
from lrclosure.models.lorenz96 import Model, Reduced
from lrclosure.netcdf import Variable
from lrclosure.study.stages.inputs import load_model
from lrclosure.study.task import Task

_ROUNDS = 15
_STEPS = 20_000


def _seconds(model: Model, dt: float, precision: str, sites: int, interval: float) -> float:
    """The wall time for one member to advance one unit of slow time, sampling included."""
    states = random_states(lanes(precision), model.size, seed=0)
    duration = interval * np.ceil(_STEPS * dt / interval)
    started = time.perf_counter()
    simulate(
        model,
        states,
        dt=dt,
        interval=interval,
        duration=duration,
        record=slice(sites),
        precision=precision,
    )
    return float((time.perf_counter() - started) / (duration * len(states)))


def time_models(task: Task) -> None:
    full, params = load_model(task), task.params
    sites, interval, names = full.slow.sites, params["slow"]["interval"], params["closures"]
    runs: list[tuple[Model, float, str]] = [
        (full, params["full"]["dt"], params["full"]["precision"])
    ]
    for path in task.inputs["closures"]:
        runs.append((Reduced(full.slow, load_closure(path)), params["reduced"]["dt"], "float64"))
    # The best of interleaved rounds leaves out compilation and the machine's slow spells.
    rounds = [[_seconds(*run, sites, interval) for run in runs] for _ in range(_ROUNDS)]
    seconds = np.min(rounds, axis=0)
    variables = {
        "model": Variable("model", ["full", *names], "model"),
        "seconds": Variable("model", seconds, "seconds per member and unit of slow time"),
    }
    task.write("timing", variables)

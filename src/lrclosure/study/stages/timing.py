"""Time the full model and each reduced model on the same machine, in the same job."""

import time

import numpy as np

from lrclosure.method.closure import load_closure
from lrclosure.models.ensemble import random_states, simulate
from lrclosure.models.kernels.simd import lanes
from lrclosure.models.lorenz96 import Model, Reduced
from lrclosure.netcdf import Variable
from lrclosure.study.stages.inputs import load_model
from lrclosure.study.task import Task

_REPEATS = 7
_STEPS = 20_000


def _seconds(model: Model, sites: int, dt: float, interval: float, precision: str) -> float:
    """The median wall time for one member to advance one unit of slow time, sampling included."""
    states = random_states(lanes(precision), model.size, seed=0)
    duration, times = interval * np.ceil(_STEPS * dt / interval), []
    for _ in range(1 + _REPEATS):  # the first compiles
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
        times.append(time.perf_counter() - started)
    return float(np.median(times[1:]) / (duration * len(states)))


def time_models(task: Task) -> None:
    full, settings = load_model(task), task.settings
    sites, interval, names = full.slow.sites, settings["interval"], settings["closures"]
    seconds = [_seconds(full, sites, settings["dt"], interval, settings["precision"])]
    for name in names:
        reduced = Reduced(full.slow, load_closure(task.inputs[name]))
        seconds.append(_seconds(reduced, sites, settings["reduced_dt"], interval, "float64"))
    variables = {
        "model": Variable("model", ["full", *names], "model"),
        "seconds": Variable("model", seconds, "seconds per member and unit of slow time"),
    }
    task.write("timing", variables)

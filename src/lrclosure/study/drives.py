"""The drive of an experiment, and the steady drives for which its closure is fitted."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.running.schedule import Schedule
from lrclosure.steps import rounded_up
from lrclosure.study.seam import Stage
from lrclosure.study.users_functions import load_function
from lrclosure.systems.drive import Drive

_SAMPLES, _SAMPLES_PER_PERIOD = 200, 16  # of a response, unless the model's interval is longer
_MOST_TIMES = 20_000  # at which a drive is read, to find its range
_LEAST_SHARE = 0.1  # of the strongest steady drive, for a weaker one to be worth fitting
_DIRECTIONS = 2


def times_of(experiment: Mapping[str, Any], stage: Stage) -> Schedule:
    duration = rounded_up(experiment["duration"], stage.interval)
    longest = min(duration / _SAMPLES, (experiment["period"] or np.inf) / _SAMPLES_PER_PERIOD)
    samples = round(duration / stage.interval)
    strides = range(1, int(longest / stage.interval + 1e-9) + 1)
    stride = max((one for one in strides if samples % one == 0), default=1)
    return Schedule(stage.dt, stride * stage.interval, duration, stage.spin_up)


def drive_of(experiment: Mapping[str, Any], stage: Stage) -> Drive:
    duration, size = experiment["duration"], experiment["size"]
    if isinstance(size, dict):
        size = [size.get(name, 0.0) for name in stage.names]
    size = np.array(size, float)
    shapes = {
        "step": lambda t: size + 0 * t,
        "ramp": lambda t: size * t / duration,
        "cycle": lambda t: size * np.sin(2 * np.pi * t / experiment["period"]),
    }
    function = (
        load_function(experiment["drive"]) if experiment["drive"] else shapes[experiment["shape"]]
    )
    return Drive(function, stage.x0, duration)


def drive_values(drive: Drive, x: Array, dt: float) -> tuple[Array, float]:
    """Over (time, variable) at the state `x`, and the time between two values."""
    count = int(np.clip(drive.duration / dt, 2, _MOST_TIMES))
    times = drive.duration * (np.arange(count) + 0.5) / count
    return np.array([drive(t, x[None])[0] for t in times]), drive.duration / count


def steady_drives(values: Array, interval: float, decay_time: float) -> list[Array]:
    """Steady drives that take the model about as far as these `values` do, and half as far.

    A model feels the running mean of a drive over its decay time. So a quick cycle counts for less
    than its amplitude.
    """
    from scipy.signal import lfilter

    kept = np.exp(-interval / decay_time)
    felt = lfilter([1 - kept], [1, -kept], values, axis=0)
    courses, sizes, _ = np.linalg.svd(felt, full_matrices=False)
    strengths = (courses * sizes).T[:_DIRECTIONS]
    least = _LEAST_SHARE * np.abs(strengths).max()
    extremes = {
        int(time)
        for strength in strengths
        for time, sign in ((strength.argmax(), 1), (strength.argmin(), -1))
        if sign * strength[time] > least
    }
    return [share * felt[time] for time in sorted(extremes) for share in (0.5, 1)]

"""Runs of a full model that are just long enough for the trial of a closure."""

import numpy as np

from lrclosure.arrays import Array
from lrclosure.checking import climate
from lrclosure.checking.trial import FullRuns
from lrclosure.closures.angles import wrapped
from lrclosure.exceptions import InputError
from lrclosure.running.full_run import FullModel

_FIRST_SAMPLES, _MOST_SAMPLES = 256, 4096  # of each member; with more, every other one is dropped
_MOST_STEPS, _MOST_UPDATES, _MOST_PYTHON_STEPS = 3e7, 1e9, 1e6  # without a budget
_RESOLUTION = 1e-6  # of a variable's size, if it never moves


def short_runs(
    model: FullModel,
    periods: Array | None,
    ring: bool,
    *,
    members: int,
    decays: float,
    budget: float | None,
    seed: int,
) -> FullRuns:
    """From x0 and z0, until they hold so many `decays` of the slowest autocorrelation in all.

    A `budget` of fast time is spent in full instead, with the steps that the model has had so far.
    """
    stepper = model.routines.stepper
    most = min(
        _MOST_STEPS if model.is_compiled else _MOST_PYTHON_STEPS, _MOST_UPDATES / len(model.z0)
    )
    if budget is not None:
        most, decays = budget / model.fast.dt / (1 + stepper.overhead) - members, np.inf
    most_steps = int(most / model.fast_steps(model.dt))  # of x
    if most_steps < 2 * climate.FEWEST_SAMPLES:
        raise InputError(
            f"The budget allows the slow variables only {max(most_steps, 0)} steps. Give at least "
            f"{_FIRST_SAMPLES * model.dt / model.epsilon:g}, and better a hundred times that."
        )
    members = int(np.clip(most_steps // _FIRST_SAMPLES, 1, members))
    state, stride, longest = model.start(members, seed), 1, most_steps // members
    paths, wanted = state.x[:, None], min(_FIRST_SAMPLES, longest)
    while (missing := (wanted - (done := (paths.shape[1] - 1) * stride)) // stride) > 0:
        interval, pieces = stride * model.dt, [paths]
        length = model.piece_length(members, interval / model.tick, model.is_compiled)
        for first in range(0, missing, length):
            count, before = min(length, missing - first), done // stride + first
            state, x = model.advance(state, before, count, interval=interval, seed=seed + stride)
            pieces.append(x)
        paths = np.concatenate(pieces, axis=1)
        runs, done = measured(wrapped(paths, periods), interval, ring), done + missing * stride
        needed = (runs.spin_up * interval + decays * runs.decay / members) / model.dt
        wanted = int(min(2 * done, longest, needed + done / 8)) if needed > done else done
        if paths.shape[1] > _MOST_SAMPLES and paths.shape[1] % 2:
            paths, stride = paths[:, ::2], 2 * stride
    return runs


def measured(paths: Array, interval: float, ring: bool) -> FullRuns:
    """With the decay time and the spin-up that these (member, time, variable) paths show."""
    width = np.ptp(paths, axis=(0, 1)) + _RESOLUTION * np.abs(paths).max(axis=(0, 1))
    spin_up = climate.settling_samples(paths)
    decay = climate.decay_lags(paths[:, paths.shape[1] // 4 :], width, ring)
    return FullRuns(paths, interval, decay * interval, width, spin_up)

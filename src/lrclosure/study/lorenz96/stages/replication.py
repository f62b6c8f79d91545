"""Repeat the paper's own experiment: one fast run, and one run of each slow model."""

import warnings
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from lrclosure import netcdf
from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.diagnostics.scoring import score
from lrclosure.diagnostics.statistics import Diagnostics, pooled_statistics
from lrclosure.exceptions import TrustWarning, UnstableClosureError
from lrclosure.models.ensemble import random_states, whole_run
from lrclosure.models.lorenz96 import TwoScale
from lrclosure.netcdf import Variable
from lrclosure.numerics.simd import lanes
from lrclosure.series.series import from_array
from lrclosure.study.lorenz96.inputs import load_two_scale
from lrclosure.study.lorenz96.paper import CENTRED, READINGS
from lrclosure.study.lorenz96.schedules import schedule_of
from lrclosure.study.lorenz96.stages.linear_closures import close
from lrclosure.study.lorenz96.stages.trial_runs import fast_trial, reduced_trial, trial_response
from lrclosure.study.progress import progress_logger
from lrclosure.study.task import Task, blaming

_COLUMNS = ["zero_order", *READINGS]


def replicate_regime(task: Task) -> None:
    model, repeats = load_two_scale(task), task.settings.replication.repeats
    errors, progress = [], progress_logger("repeats")
    for repeat, x in enumerate(_full_runs(task, model, repeats)):
        with warnings.catch_warnings(action="ignore", category=TrustWarning):
            errors.append(_experiment(task, model, x, task.seed + 1 + repeat))
        progress((repeat + 1) / repeats)
    variables = {
        "repeat": netcdf.index("repeat", repeats, "repetition of the experiment"),
        "closure": Variable(
            "closure", [*_COLUMNS, *CENTRED], "zero order, or a reading of the formula"
        ),
        "diagnostic": Variable("diagnostic", list(DIAGNOSTICS), "diagnostic"),
        "error": Variable(
            "repeat closure diagnostic", errors, "relative L2 error; NaN if it is unstable"
        ),
    }
    task.write("replication", variables, regime=task.wildcards["regime"])


def _full_runs(task: Task, model: TwoScale, repeats: int) -> Iterator[Array]:
    """The kernel advances a whole vector of members at once, so fill the vector."""
    full, x = task.settings.full, slice(model.slow.sites)
    schedule = schedule_of(task.settings.slow, full.dt, task.settings.replication.duration)
    states, width = random_states(repeats, model.size, task.seed), lanes(full.precision)
    for first in range(0, repeats, width):
        with blaming("full", "full.dt"):
            members = states[first : first + width]
            runs = whole_run(model, members, schedule, record=x, precision=full.precision)
        yield from runs


def _closures(task: Task, model: TwoScale, x_star: float, seed: int) -> dict[str, Closure]:
    z = fast_trial(task, model, x_star, 1, task.settings.replication.duration, seed)
    averaged, plain = trial_response(task, z), trial_response(task, z, averaged=False)
    closures = {
        name: close(name, averaged, model, x_star) for name in _COLUMNS if name != "unaveraged"
    }
    return closures | {"unaveraged": close("linear_response", plain, model, x_star)}


def _diagnosed(task: Task, x: Array) -> Diagnostics:
    grid, series = task.settings.diagnostics, from_array(x, task.settings.slow.interval)
    return pooled_statistics(series, grid.max_lag, grid.bins, grid.limits)


def _experiment(task: Task, model: TwoScale, x: Array, seed: int) -> Array:
    """The errors over (closure, diagnostic), against the full run `x`."""
    full, centred_full = _diagnosed(task, x), _diagnosed(task, x - x.mean())
    closures = _closures(task, model, float(x.mean()), seed)
    duration = task.settings.replication.duration
    errors = {name: dict.fromkeys(DIAGNOSTICS, np.nan) for name in [*_COLUMNS, *CENTRED]}
    states = random_states(len(_COLUMNS), model.slow.sites, seed)
    for k, name in enumerate(_COLUMNS):
        with blaming(name, "reduced.dt"), suppress(UnstableClosureError):
            run = reduced_trial(task, model, closures[name], states[[k]], duration)
            errors[name] = _errors(_diagnosed(task, run), full, seed)
            for reading in (one for one, closure in CENTRED.items() if closure == name):
                centred = _errors(_diagnosed(task, run - run.mean()), centred_full, seed)
                errors[reading] = centred | {"pdf": errors[name]["pdf"]}
    return np.array([list(row.values()) for row in errors.values()])


def _errors(own: Diagnostics, full: Diagnostics, seed: int) -> dict[str, float]:
    return {name: score(own, full, name, seed).error for name in DIAGNOSTICS}

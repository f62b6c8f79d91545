"""Repeat the paper's own experiment: one fast run, and one run of each slow model."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from lrclosure import netcdf
from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.diagnostics.scoring import score
from lrclosure.diagnostics.statistics import diagnose
from lrclosure.exceptions import TrustWarning, UnstableClosureError
from lrclosure.models.ensemble import frozen_states, random_states, simulate
from lrclosure.models.kernels.simd import lanes
from lrclosure.models.lorenz96 import FastLimiting, Reduced, TwoScale
from lrclosure.netcdf import Variable
from lrclosure.response.estimate import estimate_response
from lrclosure.steps import steps_to_cover
from lrclosure.study.paper import READINGS
from lrclosure.study.progress import progress_logger
from lrclosure.study.stages.inputs import load_model
from lrclosure.study.stages.linear_closures import close
from lrclosure.study.stages.trajectory_reading import samples_in_memory
from lrclosure.study.task import Task, blaming

_COLUMNS = ["zero_order", *READINGS]


def replicate_regime(task: Task) -> None:
    model, repeats = load_model(task), task.params["replication"]["repeats"]
    errors, progress = [], progress_logger("repeats")
    for repeat, x in enumerate(_full_runs(task, model, repeats)):
        with warnings.catch_warnings(action="ignore", category=TrustWarning):
            errors.append(_experiment(task, model, x, task.seed + 1 + repeat))
        progress((repeat + 1) / repeats)
    variables = {
        "repeat": netcdf.index("repeat", repeats, "repetition of the experiment"),
        "closure": Variable("closure", _COLUMNS, "zero order, or a reading of the formula"),
        "diagnostic": Variable("diagnostic", list(DIAGNOSTICS), "diagnostic"),
        "error": Variable(
            "repeat closure diagnostic", errors, "relative L2 error; NaN if it is unstable"
        ),
    }
    task.write("replication", variables, regime=task.wildcards["regime"])


def _schedule(task: Task, section: str) -> dict[str, Any]:
    run, duration = task.params[section], task.params["replication"]["duration"]
    samples = steps_to_cover(duration, run["interval"])
    return run | {"duration": samples * run["interval"]}


def _full_runs(task: Task, model: TwoScale, repeats: int) -> Iterator[Array]:
    """Made a vector at a time, since one member costs as much."""
    run = _schedule(task, "slow") | task.params["full"]
    states, width = random_states(repeats, model.size, task.seed), lanes(run["precision"])
    for first in range(0, repeats, width):
        with blaming("full", "full.dt"):
            runs = simulate(
                model, states[first : first + width], record=slice(model.slow.sites), **run
            )
        yield from runs


def _closures(task: Task, model: TwoScale, x_star: float, seed: int) -> dict[str, Closure]:
    run = _schedule(task, "fast")
    window, record = run.pop("window"), slice(model.slow.sites, None)
    with blaming("fast-limiting", "fast.dt"):
        z = simulate(
            FastLimiting(model), frozen_states(model, x_star, 1, seed), record=record, **run
        )
    series = samples_in_memory(z, run["interval"])
    averaged = estimate_response(series, window=window, translation_invariant=True)
    closures = {
        name: close(name, averaged, model, x_star) for name in _COLUMNS if name != "unaveraged"
    }
    plain = estimate_response(series, window=window)
    return closures | {"unaveraged": close("linear_response", plain, model, x_star)}


def _experiment(task: Task, model: TwoScale, x: Array, seed: int) -> Array:
    """The errors over (closure, diagnostic), against the full run `x`."""
    run, grid = _schedule(task, "slow") | task.params["reduced"], task.params["diagnostics"]
    full = diagnose(samples_in_memory(x, run["interval"]), **grid)
    closures = _closures(task, model, float(x.mean()), seed)
    errors = np.full((len(_COLUMNS), len(DIAGNOSTICS)), np.nan)
    states = random_states(len(_COLUMNS), model.slow.sites, seed)
    for k, name in enumerate(_COLUMNS):
        with blaming(name, "reduced.dt"), suppress(UnstableClosureError):
            reduced = simulate(Reduced(model.slow, closures[name]), states[k], **run)
            own = diagnose(samples_in_memory(reduced, run["interval"]), **grid)
            errors[k] = [score(own, full, diagnostic, seed).error for diagnostic in DIAGNOSTICS]
    return errors

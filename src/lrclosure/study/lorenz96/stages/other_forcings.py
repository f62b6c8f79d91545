"""Run the closures of one regime at other slow forcings, and compare their PDFs with the truth."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import rel_entr

from lrclosure import netcdf
from lrclosure.arrays import Array
from lrclosure.checking.doubts import collecting_doubts, taken_apart
from lrclosure.checking.trial import FullRuns, ReducedRuns, trial
from lrclosure.closures.closure import without_fit
from lrclosure.exceptions import BlowUpError
from lrclosure.models.ensemble import random_states, whole_run
from lrclosure.models.lorenz96 import Lorenz96
from lrclosure.netcdf import Variable
from lrclosure.running.schedule import Schedule
from lrclosure.running.short_runs import measured
from lrclosure.study.artifacts.closures import stored_closure
from lrclosure.study.lorenz96.inputs import load_two_scale
from lrclosure.study.lorenz96.runs import closed_run
from lrclosure.study.lorenz96.schedules import schedule_of
from lrclosure.study.lorenz96.stages.probed import forcing_name
from lrclosure.study.task import Task, blaming

_CHECK_SHARE, _CHECK_SAMPLES = 40, 64  # a check gets one part in so many of the full run; at least


def divergence(truth: Array, model: Array, bins: int) -> float:
    """KL(truth || model) of the pooled values, on bins that span the truth.

    A bin that the model never visits counts as half a visit, which keeps the result finite.

    >>> round(divergence(np.array([0, 0, 1, 1]), np.array([0, 1, 1, 1]), bins=2), 4)
    0.1438
    """
    span = truth.min(), truth.max()
    p, q = (np.histogram(values, bins, span)[0] for values in (truth, model))
    return float(rel_entr(p / truth.size, np.maximum(q, 0.5) / model.size).sum())


def change_forcing(
    task: Task, closures: list[str], steps: dict[str, float], forcing: float
) -> None:
    fitted, slow = load_two_scale(task), task.settings.slow
    full = replace(fitted, slow=replace(fitted.slow, forcing=forcing))

    def run_full(seed: int) -> Array:
        # The fast variables are driven harder at a larger forcing, and need a smaller step.
        schedule, x = schedule_of(slow, task.settings.full.dt / 2), slice(full.slow.sites)
        return whole_run(full, random_states(slow.members, full.size, seed), schedule, record=x)

    bins = task.settings.diagnostics.bins
    starts = random_states(slow.members, full.slow.size, task.seed + 1)
    with blaming("full", "full.dt"):
        truth = run_full(task.seed)
        rows = [(divergence(truth, run_full(task.seed + 1), bins), True, False, True)]
    short = measured(
        truth[:, : max(_CHECK_SAMPLES, truth.shape[1] // _CHECK_SHARE)], slow.interval, ring=True
    )
    for name, path in zip(closures, task.inputs["closures"], strict=True):
        closure, dt = stored_closure(path), steps[name]
        try:
            with collecting_doubts() as doubts:
                x = closed_run(full.slow, closure, starts, schedule_of(slow, dt), task.seed + 1)
            of_the_fit = netcdf.read(path).get("warnings", "").splitlines()
            doubted = [taken_apart(doubt)[0] for doubt in of_the_fit]
            warned = bool(doubts) or forcing_name(forcing) in doubted
            passed = _passes(full.slow, without_fit(closure), dt, short)
            rows.append((divergence(truth, x, bins), True, warned, passed))
        except BlowUpError:
            rows.append((np.nan, False, False, False))
    divergences, stable, warned_of, passed_by = np.transpose(rows)
    variables = {
        "closure": Variable("closure", ["full", *closures], "closure, or a second full run"),
        "forcing": Variable("", forcing, "Fx"),
        "divergence": Variable("closure", divergences, "KL divergence from the full model's PDF"),
        "stable": Variable("closure", stable.astype(np.int8), "zero if the run blew up"),
        "warned": Variable("closure", warned_of.astype(np.int8), "whether the run drew a warning"),
        "passed": Variable("closure", passed_by.astype(np.int8), "whether it passed its check"),
    }
    task.write("table of divergences", variables)


def _passes(ring: Lorenz96, closure: Any, dt: float, full: FullRuns) -> bool:
    """The trial of `System.check`, on the tuned kernels."""

    def run(x: Array, interval: float, samples: int, seed: int) -> Array:
        return closed_run(ring, closure, x, Schedule(dt, interval, samples * interval), seed)

    return trial(ReducedRuns(run, dt, effort=0, ring=True), full).excess <= 0

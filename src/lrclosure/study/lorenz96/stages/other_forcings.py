"""Run the closures of one regime at other slow forcings, and compare their PDFs with the truth."""

import warnings
from dataclasses import replace

import numpy as np
from scipy.special import rel_entr

from lrclosure.arrays import Array
from lrclosure.closures.closure import load_closure
from lrclosure.exceptions import BlowUpError, TrustWarning
from lrclosure.models.ensemble import random_states, whole_run
from lrclosure.models.lorenz96 import Model, Reduced
from lrclosure.netcdf import Variable
from lrclosure.study.lorenz96.inputs import load_two_scale
from lrclosure.study.lorenz96.schedules import schedule_of
from lrclosure.study.task import Task, blaming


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

    def run(model: Model, dt: float, seed: int) -> Array:
        states, x = random_states(slow.members, model.size, seed), slice(full.slow.sites)
        return whole_run(model, states, schedule_of(slow, dt), record=x, seed=seed)

    # The fast variables are driven harder at a larger forcing, and need a smaller step.
    dt, bins = task.settings.full.dt / 2, task.settings.diagnostics.bins
    with blaming("full", "full.dt"):
        truth = run(full, dt, task.seed)
        rows = [(divergence(truth, run(full, dt, task.seed + 1), bins), True, False)]
    for name, path in zip(closures, task.inputs["closures"], strict=True):
        try:
            with warnings.catch_warnings(record=True, action="always") as doubts:
                x = run(Reduced(full.slow, load_closure(path)), steps[name], task.seed + 1)
            warned = any(doubt.category is TrustWarning for doubt in doubts)
            rows.append((divergence(truth, x, bins), True, warned))
        except BlowUpError:
            rows.append((np.nan, False, False))
    divergences, stable, warned_of = np.transpose(rows)
    variables = {
        "closure": Variable("closure", ["full", *closures], "closure, or a second full run"),
        "forcing": Variable("", forcing, "Fx"),
        "divergence": Variable("closure", divergences, "KL divergence from the full model's PDF"),
        "stable": Variable("closure", stable.astype(np.int8), "zero if the run blew up"),
        "warned": Variable("closure", warned_of.astype(np.int8), "whether the run drew a warning"),
    }
    task.write("table of divergences", variables)

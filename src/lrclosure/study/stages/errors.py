"""Score a regime's closures against its full run."""

import numpy as np

from lrclosure import netcdf
from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.diagnostics.scoring import Score, score
from lrclosure.diagnostics.statistics import Diagnostics, load_diagnostics
from lrclosure.netcdf import Variable
from lrclosure.study.artifacts.diagnostics import Diagnosed, load_diagnosed
from lrclosure.study.reports.cells import COLUMNS, read_cells, write_csv
from lrclosure.study.task import Task, derived_seed

_LONG_NAMES = {
    "error": "L2 distance from the full model, relative to the full model's L2 norm",
    "absolute_error": "L2 distance from the full model",
    "error_low": "lower end of the error's 95% interval",
    "error_high": "upper end of the error's 95% interval",
    "noise_floor": "error that the sampling of both runs would give alone",
    "reference_floor": "error that a second run of the full model would have",
    "replicates": "error in each resample of the runs and the fit",
}


def _score(run: Diagnosed, full: Diagnostics, name: str, seed: int, resamples: int) -> Score:
    if run.diagnostics:
        return score(run.diagnostics, full, name, seed, resamples, run.refits)
    # An unstable closure has no curve, and so errs by the whole of the full model's.
    itself, grid = score(full, full, name, seed, resamples), full.grid(name)
    whole = float(np.sqrt(np.sum(full.curve(name) ** 2) * (grid[1] - grid[0])))
    if itself.reference_floor is None:
        return Score(1.0, whole)
    return Score(1.0, whole, 1.0, 1.0, 0.0, itself.reference_floor, np.ones(resamples))


def score_closures(task: Task, closures: list[str]) -> None:
    regime, resamples = task.wildcards["regime"], task.settings.diagnostics.resamples
    full = load_diagnostics(task.inputs["full"])
    runs = [load_diagnosed(path) for path in task.inputs["closures"]]
    # Seeded by the regime alone, so that a closure scores the same in every table.
    seed = derived_seed(str(task.root_seed), regime)
    scores = [[_score(run, full, name, seed, resamples) for name in DIAGNOSTICS] for run in runs]
    outside = [max(d.member_outside.mean() for d in (full, run.diagnostics) if d) for run in runs]
    stable = np.array([run.diagnostics is not None for run in runs], np.int8)
    variables = {
        "closure": Variable("closure", closures, "closure"),
        "diagnostic": Variable("diagnostic", list(DIAGNOSTICS), "diagnostic"),
        "outside": Variable("closure", outside, "fraction outside the bins, in the worse run"),
        "stable": Variable("closure", stable, "zero if the run diverged; its errors are then one"),
        "doubts": Variable("closure", [run.doubts for run in runs], "one warning per line"),
    }
    for field, long_name in _LONG_NAMES.items():
        if getattr(scores[0][0], field) is not None:  # a run of one member has no uncertainty
            values = np.array([[getattr(cell, field) for cell in row] for row in scores])
            dimensions = "closure diagnostic" + " resample" * (values.ndim == 3)
            variables[field] = Variable(dimensions, values, long_name)
    if "replicates" in variables:
        variables["resample"] = netcdf.index("resample", resamples, "bootstrap resample")
    task.write("table of errors", variables, regime=regime)
    write_csv(task.output(".csv"), read_cells([task.output()]), ["diagnostic", *COLUMNS])

"""Score a regime's closures against its full run."""

import numpy as np

from lrclosure import netcdf
from lrclosure.diagnostics.scoring import Score, score
from lrclosure.netcdf import Variable
from lrclosure.study.artifacts.diagnostics import POOLED, Diagnosed, load_by_variable
from lrclosure.study.reports.cells import read_cells, write_csv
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


def _score(run: Diagnosed, reference: Diagnosed, name: str, seed: int, resamples: int) -> Score:
    full = reference.diagnostics
    assert full
    if run.diagnostics:
        return score(run.diagnostics, full, name, seed, resamples, run.refits)
    # A closure without a curve errs by the whole of the full model's.
    itself, grid = score(full, full, name, seed, resamples), full.grid(name)
    whole = float(np.sqrt(np.sum(full.curve(name) ** 2) * (grid[1] - grid[0])))
    if itself.reference_floor is None:
        return Score(1.0, whole)
    return Score(1.0, whole, 1.0, 1.0, 0.0, itself.reference_floor, np.ones(resamples))


def _outside(*runs: Diagnosed) -> float:
    return max(run.diagnostics.member_outside.mean() for run in runs if run.diagnostics)


def _without_variable(one: Variable) -> Variable:
    dimensions = one.dimensions.replace(" variable", "")
    return one._replace(dimensions=dimensions, values=np.array(one.values)[:, 0])


def score_closures(task: Task, closures: list[str], scored: list[str], columns: list[str]) -> None:
    """`scored` names the diagnostics, and `columns` those of the CSV file."""
    resamples, full = task.settings.diagnostics.resamples, load_by_variable(task.inputs["full"])
    runs = [load_by_variable(path, like=full) for path in task.inputs["closures"]]
    # Seeded by the regime alone, so that a closure scores the same in every table.
    seed = derived_seed(str(task.root_seed), task.wildcards["regime"])
    scores = [
        [[_score(run[key], full[key], name, seed, resamples) for name in scored] for key in full]
        for run in runs
    ]
    first = next(iter(full))
    status = np.array([run[first].status for run in runs])
    variables = {
        "closure": Variable("closure", closures, "closure"),
        "diagnostic": Variable("diagnostic", scored, "diagnostic"),
        "status": Variable("closure", status, "ran, at rest, unstable or not built"),
        "stable": Variable(
            "closure",
            np.array([bool(run[first].diagnostics) for run in runs], np.int8),
            "if zero, its errors count as one",
        ),
        "doubts": Variable("closure", [run[first].doubts for run in runs], "one warning per line"),
    }
    outside = [[_outside(run[key], full[key]) for key in full] for run in runs]
    by_variable = {
        "outside": Variable(
            "closure variable", outside, "fraction outside the bins, in the worse run"
        )
    }
    for field, long_name in _LONG_NAMES.items():
        if getattr(scores[0][0][0], field) is not None:  # a run of one member has no uncertainty
            values = [[[getattr(cell, field) for cell in row] for row in own] for own in scores]
            dimensions = "closure variable diagnostic" + " resample" * (field == "replicates")
            by_variable[field] = Variable(dimensions, values, long_name)
    if first == POOLED:
        variables |= {name: _without_variable(one) for name, one in by_variable.items()}
    else:
        by_variable.pop("replicates", None)  # they serve only the ranking, and would be large
        variables |= by_variable | {"variable": Variable("variable", list(full), "slow variable")}
    if "replicates" in variables:
        variables["resample"] = netcdf.index("resample", resamples, "bootstrap resample")
    own = task.regime_attributes() | {"full_doubts": full[first].doubts}
    task.write("table of errors", variables, **own)
    write_csv(task.output(".csv"), read_cells([task.output()]), ["diagnostic", *columns])

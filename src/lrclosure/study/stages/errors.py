"""Score a regime's closures against its full run."""

import numpy as np

from lrclosure import netcdf
from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.diagnostics.scoring import score
from lrclosure.diagnostics.statistics import load_diagnostics
from lrclosure.netcdf import Variable
from lrclosure.study.reports.cells import COLUMNS, read_cells, write_csv
from lrclosure.study.task import Task, derived_seed

_LONG_NAMES = {
    "error": "L2 distance from the full model, relative to the full model's L2 norm",
    "absolute_error": "L2 distance from the full model",
    "error_low": "lower end of the error's 95% interval",
    "error_high": "upper end of the error's 95% interval",
    "noise_floor": "error that the sampling of both runs would give alone",
    "reference_floor": "error that a second run of the full model would have",
    "replicates": "error in each bootstrap resample",
}


def score_closures(task: Task) -> None:
    regime, closures = task.wildcards["regime"], task.params["closures"]
    resamples = task.params["diagnostics"]["resamples"]
    runs = dict(zip(closures, map(load_diagnostics, task.inputs["closures"]), strict=True))
    runs["full"] = load_diagnostics(task.inputs["full"])
    # Seeded by the regime alone, so that a closure scores the same in every table.
    seed = derived_seed(str(task.root_seed), regime)
    scores = [
        [score(runs[closure], runs["full"], name, seed, resamples) for name in DIAGNOSTICS]
        for closure in closures
    ]
    outside = [max(runs[m].member_outside.mean() for m in ("full", c)) for c in closures]
    variables = {
        "closure": Variable("closure", closures, "closure"),
        "diagnostic": Variable("diagnostic", list(DIAGNOSTICS), "diagnostic"),
        "outside": Variable("closure", outside, "fraction outside the bins, in the worse run"),
    }
    for field, long_name in _LONG_NAMES.items():
        if getattr(scores[0][0], field) is not None:  # one member leaves the uncertainty out
            values = np.array([[getattr(cell, field) for cell in row] for row in scores])
            dimensions = "closure diagnostic" + " resample" * (values.ndim == 3)
            variables[field] = Variable(dimensions, values, long_name)
    if "replicates" in variables:
        variables["resample"] = netcdf.index("resample", resamples, "bootstrap resample")
    task.write("table of errors", variables, regime=regime)
    write_csv(task.output(".csv"), read_cells([task.output()]), ["diagnostic", *COLUMNS])

"""Score each closure's ensemble forecasts against the full model, one start at a time."""

from itertools import islice
from typing import Any

import numpy as np

from lrclosure import netcdf
from lrclosure.diagnostics.forecast import SCORES, scores_of_one_start
from lrclosure.netcdf import Variable
from lrclosure.series.series import LARGEST_VALUE
from lrclosure.study.artifacts.closures import stored_closure
from lrclosure.study.artifacts.models import load_model
from lrclosure.study.progress import progress_logger
from lrclosure.study.task import Task, blaming


def run_forecasts(task: Task, closures: list[str], steps: dict[str, Any]) -> None:
    """`steps` has the time step of each closure."""
    plan, starts = load_model(task).forecasting(), task.settings.forecast.starts
    forecasters, doubts = {"full": plan.full}, [""]
    for name, path in zip(closures, task.inputs["closures"], strict=True):
        stored = netcdf.read(path)
        doubts.append(stored.get("warnings", ""))
        if stored["kind"] != netcdf.NOTE:
            forecasters[name] = plan.with_closure(stored_closure(path), steps[name])

    names, report = ["full", *closures], progress_logger("forecasts")
    scores = np.zeros((len(names), starts, len(SCORES), len(plan.leads)), np.float32)
    built = np.array([name in forecasters for name in names], np.int8)
    stable = built.copy()
    with blaming("full", "full.dt"):
        for start, (past, truth) in enumerate(islice(plan.cases, starts)):
            for k in np.flatnonzero(stable):
                ensemble = forecasters[names[k]](past) / plan.unit
                stable[k] = (np.abs(ensemble[:, -1]) < LARGEST_VALUE).all()
                if stable[k]:
                    scores[k, start] = scores_of_one_start(ensemble, truth / plan.unit)
            report((start + 1) / starts)
    scores[stable == 0] = np.nan

    variables = {
        "closure": Variable("closure", names, "closure, or the full model"),
        "start": netcdf.index("start", starts, "state of the full model"),
        "score": Variable("score", list(SCORES), "score"),
        "lead": Variable("lead", plan.leads, "time since the start"),
        "built": Variable("closure", built, "zero if there is no such closure in this regime"),
        "scores": Variable("closure start score lead", scores, "scores of one ensemble"),
        "stable": Variable("closure", stable, "zero if a member blew up; the scores are then NaN"),
        "doubts": Variable("closure", doubts, "one warning per line"),
    }
    task.write("forecast scores", variables, **task.regime_attributes())

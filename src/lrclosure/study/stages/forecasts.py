"""Score each closure's ensemble forecasts against the full model, one start at a time."""

from dataclasses import replace
from itertools import islice

import numpy as np

from lrclosure import netcdf
from lrclosure.closures.closure import load_closure
from lrclosure.diagnostics.forecast import SCORES, scores_of_one_start
from lrclosure.models import forecasts
from lrclosure.models.batch import first_blow_up
from lrclosure.models.ensemble import Schedule
from lrclosure.models.lorenz96 import Reduced
from lrclosure.netcdf import Variable
from lrclosure.steps import rounded_up
from lrclosure.study.artifacts.models import load_model
from lrclosure.study.progress import progress_logger
from lrclosure.study.task import Task, blaming


def run_forecasts(task: Task, closures: list[str], steps: dict[str, float]) -> None:
    """`steps` has the time step of each closure."""
    full, settings, forecast = load_model(task), task.settings, task.settings.forecast
    interval, seed = settings.slow.interval, task.seed
    horizon = 2 * rounded_up(forecast.lead, interval)
    leads = Schedule(settings.full.dt, interval, horizon, settings.slow.spin_up)
    forecasters = {"full": forecasts.with_redrawn_fast(full, leads, forecast.members, seed + 1)}
    for name, path in zip(closures, task.inputs["closures"], strict=True):
        model, own = Reduced(full.slow, load_closure(path)), replace(leads, dt=steps[name])
        forecasters[name] = forecasts.with_closure(model, own, forecast.members, seed + 1)

    scores = np.zeros((len(forecasters), forecast.starts, len(SCORES), leads.samples), np.float32)
    stable, report = np.ones(len(forecasters), np.int8), progress_logger("forecasts")
    past, gap = settings.fast.window * full.epsilon, settings.diagnostics.max_lag
    with blaming("full", "full.dt"):
        cases = islice(forecasts.cases(full, leads, past, gap, seed), forecast.starts)
        for start, case in enumerate(cases):
            for k, forecaster in enumerate(forecasters.values()):
                if stable[k] and not first_blow_up(ensemble := forecaster(case.past)):
                    scores[k, start] = scores_of_one_start(ensemble, case.truth)
                else:
                    stable[k] = False
            report((start + 1) / forecast.starts)
    scores[stable == 0] = np.nan

    doubts = ["", *(netcdf.read(path).get("warnings", "") for path in task.inputs["closures"])]
    variables = {
        "closure": Variable("closure", list(forecasters), "closure, or the full model"),
        "start": netcdf.index("start", forecast.starts, "state of the full model"),
        "score": Variable("score", list(SCORES), "score"),
        "lead": Variable(
            "lead", interval * np.arange(1, leads.samples + 1), "time since the start"
        ),
        "scores": Variable("closure start score lead", scores, "scores of one ensemble"),
        "stable": Variable("closure", stable, "zero if a member blew up; the scores are then NaN"),
        "doubts": Variable("closure", doubts, "one warning per line"),
    }
    task.write("forecast scores", variables, regime=task.wildcards["regime"])

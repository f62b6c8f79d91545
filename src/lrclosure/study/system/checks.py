"""`System.check` for every closure of a regime, against one set of runs of the full model."""

import numpy as np

from lrclosure import netcdf
from lrclosure.checking.climate import MOST_VALUES
from lrclosure.checking.trial import FullRuns, trial
from lrclosure.checking.verdict import Verdict, verdict_of
from lrclosure.exceptions import UnavailableError
from lrclosure.models.system import reduced_runs, runs_for_checks
from lrclosure.netcdf import Variable
from lrclosure.running.short_runs import measured
from lrclosure.study.artifacts.closures import stored_closure
from lrclosure.study.naming import unless_auto
from lrclosure.study.system.model import SystemModel
from lrclosure.study.task import Task, blaming

_MEMBERS, _DECAYS = 1, 40  # of the short run; each further member would need a spin-up too
_CHECKS = 10  # a study makes many checks, so each gets the margin for chance of this many
_MOST_MEMBERS, _MOST_DECAYS = 16, 2000  # that are taken from a long run


def simulate_short(task: Task) -> None:
    model, budget = SystemModel(task), unless_auto(task.settings.checks.budget)
    with blaming("full", "full.dt"):
        runs, _ = runs_for_checks(model.coupled, budget, task.seed, _MEMBERS, _DECAYS)
    task.spend(model.fast_steps(), "short full runs for the checks")
    x = Variable("member time variable", runs.paths, "slow variable, from x0 on")
    task.write("run", {"x": x}, interval=runs.interval)


def check_closures(task: Task, closures: list[str], steps: dict[str, float | str]) -> None:
    model, verdicts = SystemModel(task), []
    runs = _full_runs(task.inputs["run"], model.as_system().translation_invariant)
    for name, path in zip(closures, task.inputs["closures"], strict=True):
        system = model.with_slow_step(steps[name])
        try:
            found = trial(reduced_runs(system, stored_closure(path)), runs, _CHECKS)
            verdicts.append(verdict_of(found, system.names, 0.0))
        except UnavailableError as reason:
            verdicts.append(Verdict(1.0, 0.0, False, 0.0, (f"It is not built. {reason}",)))
    columns = {
        "closure": (closures, "closure"),
        "error": ([one.error for one in verdicts], "distance from the full model"),
        "floor": ([one.floor for one in verdicts], "least error that could be seen"),
        "passed": (np.array([one.passed for one in verdicts], np.int8), "zero if it failed"),
        "doubts": ([" ".join(one.warnings) for one in verdicts], "how it failed"),
    }
    variables = {name: Variable("closure", *column) for name, column in columns.items()}
    task.write("table of checks", variables, **task.regime_attributes())


def _full_runs(path: str, ring: bool) -> FullRuns:
    """As much of a stored run as a trial has use for."""
    with netcdf.open_artifact(path, "run") as run:
        x, interval = run["x"], float(run.interval)
        members, samples, variables = min(x.shape[0], _MOST_MEMBERS), x.shape[1], x.shape[2]
        while True:
            stride = 1 + members * samples * variables // (4 * MOST_VALUES)
            runs = measured(x[:members, :samples:stride].astype(float), stride * interval, ring)
            wanted = runs.spin_up * stride + int(_MOST_DECAYS * runs.decay / interval / members)
            if wanted > samples / 2:
                return runs
            samples = wanted

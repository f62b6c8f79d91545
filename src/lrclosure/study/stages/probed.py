"""`fit_closure`, as a user would call it, on a regime of the study."""

import warnings

from lrclosure.closures.closure import Closure
from lrclosure.exceptions import TrustWarning
from lrclosure.models.probing import probed_lorenz96
from lrclosure.study.stages.closure_files import write_closure
from lrclosure.study.stages.inputs import load_model
from lrclosure.study.task import Task, blaming


def fit_probed(task: Task, seed: int) -> Closure:
    settings = task.params["probed"]
    given = {key: value for key, value in settings.items() if value != "auto" and key != "refits"}
    with blaming("probed", "fast.dt or probed.dt"):
        model, fast_dt = load_model(task), task.params["fast"]["dt"]
        return probed_lorenz96(model, fast_dt=fast_dt, seed=seed, **given)


def build_probed(task: Task) -> None:
    closure = fit_probed(task, task.seed)
    with warnings.catch_warnings(action="ignore", category=TrustWarning):  # once is enough
        refits = [
            fit_probed(task, task.seed + 1 + k) for k in range(task.params["probed"]["refits"])
        ]
    assert closure.fit
    write_closure(task, closure, closure.fit.fast_time, refits, doubts=closure.fit.warnings)

"""`fit_closure`, as a user would call it, on a regime of the study."""

import warnings
from typing import Any

from lrclosure.closures.closure import Closure
from lrclosure.exceptions import TrustWarning
from lrclosure.models.probed import probed_lorenz96
from lrclosure.study.artifacts.closures import write_closure
from lrclosure.study.artifacts.models import load_model
from lrclosure.study.task import Task, blaming


def _unless_auto(value: Any) -> Any:
    return None if value == "auto" else value


def fit_probed(task: Task, seed: int) -> Closure:
    """The rule has already turned `auto` into a number for the budget and the step."""
    probed = task.settings.probed
    with blaming("probed", "fast.dt or probed.dt"):
        return probed_lorenz96(
            load_model(task),
            dt=float(probed.dt),
            fast_dt=task.settings.fast.dt,
            budget=float(probed.budget),
            seed=seed,
            hold=_unless_auto(probed.hold),
            passes=_unless_auto(probed.passes),
            degree=_unless_auto(probed.degree),
            terms=_unless_auto(probed.terms),
        )


def build_probed(task: Task) -> None:
    closure, count = fit_probed(task, task.seed), task.settings.probed.refits
    with warnings.catch_warnings(action="ignore", category=TrustWarning):  # the first fit warned
        refits = [fit_probed(task, task.seed + 1 + k) for k in range(count)]
    assert closure.fit
    write_closure(task, closure, closure.fit.fast_time, refits, doubts=closure.fit.warnings)

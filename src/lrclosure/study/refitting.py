"""What the fits of every model share: their options, and their refits."""

import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from lrclosure.checking.doubts import about, taken_apart
from lrclosure.closures.closure import Closure, resampled_closures
from lrclosure.exceptions import TrustWarning, UnavailableError
from lrclosure.study.naming import unless_auto
from lrclosure.study.seam import Built
from lrclosure.study.task import Task


def fit_options(task: Task, seed: int) -> dict[str, Any]:
    """Those of `fit_closure` that the config gives as they are, and those of the job."""
    keys = "budget", "tolerance", "hold", "passes", "degree", "terms"
    given = {key: unless_auto(getattr(task.settings.probed, key)) for key in keys}
    checkpoint = task.checkpoint and task.checkpoint.folder_for(str(seed))
    return given | {"seed": seed, "workers": task.threads, "checkpoint": checkpoint}


def with_refits(task: Task, fit: Callable[[int], Closure]) -> Built:
    """`fit` takes a seed. With `auto`, the fit's own resampled closures serve as its refits."""
    closure, count, refits = fit(task.seed), task.settings.probed.refits, []
    assert closure.fit
    if count == "auto":
        refits, doubts = resampled_closures(closure), list(closure.fit.warnings)
        doubts += [] if refits else ["The interval leaves out the fit, whose probes are too few."]
        return Built(closure, closure.fit.fast_time, refits, doubts=doubts)
    for k in range(count):
        with (
            warnings.catch_warnings(action="ignore", category=TrustWarning),
            suppress(UnavailableError),
        ):
            refits.append(fit(task.seed + 1 + k))
    doubts = list(closure.fit.warnings) or _doubts_of(refits)
    if lost := count - len(refits):
        doubts.append(f"The interval leaves out {lost} of {count} refits, which blew up.")
    return Built(closure, closure.fit.fast_time, refits, doubts=doubts)


def _doubts_of(refits: list[Closure]) -> list[str]:
    """They differ from the closure only in their seed, so it may share a fault and pass by luck."""
    warned = [one.fit.warnings[0] for one in refits if one.fit and one.fit.warnings]
    if not warned:
        return []
    count, (system, doubt) = f"{len(warned)} of {len(refits)}", taken_apart(warned[0])
    return [about(system, f"This fit drew no warning, but {count} with other seeds did. {doubt}")]


def doubts_in(regime: str, doubts: Sequence[str]) -> list[str]:
    """Those of a shared fit, without the doubts that are about another regime."""

    def is_about_another(doubt: str) -> bool:
        name = (taken_apart(doubt)[0] or "").partition(" ")[0]  # a drive's name may follow
        return "~" in name and name != regime

    return [doubt for doubt in doubts if not is_about_another(doubt)]

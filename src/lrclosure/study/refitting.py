"""What the fits of every model share: their options, and their refits."""

import re
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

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
    count = f"{len(warned)} of {len(refits)}"
    return [f"This fit drew no warning, but {count} with other seeds did. {warned[0]}"]


def doubts_in(regime: str, doubts: Sequence[str]) -> list[str]:
    """Those of a shared fit, without the doubts that name another regime."""
    named = (re.search(r"(?:^|\. )For (\S+~\S+?)(?: under \S+)?: ", doubt) for doubt in doubts)
    return [
        doubt for doubt, found in zip(doubts, named, strict=True) if not found or found[1] == regime
    ]

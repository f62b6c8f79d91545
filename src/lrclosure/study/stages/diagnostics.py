"""Reduce a run to its diagnostics."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from lrclosure import netcdf
from lrclosure.diagnostics.own_scales import (
    held_at_the_end,
    is_at_rest,
    limits_of,
    longest_lags,
    on_own_scales,
)
from lrclosure.diagnostics.statistics import Diagnostics, pooled_statistics
from lrclosure.exceptions import InputError, TrustWarning
from lrclosure.series.series import Series
from lrclosure.study.artifacts.diagnostics import POOLED, UNSTABLE, stored_form
from lrclosure.study.artifacts.samples import is_ring, samples_of
from lrclosure.study.artifacts.scales import scales_from
from lrclosure.study.naming import unless_auto
from lrclosure.study.observables import observed_series
from lrclosure.study.task import Task

MOST_OUTSIDE = 0.01  # the share of the full run that may miss given bins, with only a warning
_AT_REST = (
    "The reduced model comes to rest, as one without noise often does. Its statistics are those of "
    "its last state, and not those of its way there."
)


def diagnose_run(task: Task, observables: dict[str, str]) -> None:
    limits, is_full = task.settings.diagnostics.limits, task.wildcards["model"] == "full"
    with netcdf.open_artifact(task.inputs["run"], "run") as run:
        doubts, ring = getattr(run, "warnings", "").splitlines(), is_ring(run)
        if "unstable" in run.ncattrs():
            task.write(UNSTABLE, {}, warnings="\n".join([run.unstable, *doubts]))
            return
        scales = netcdf.read(task.inputs["scales"]) if "scales" in task.inputs else None
        measure, max_lag = _measuring(task.settings.diagnostics, scales, ring, observables)
        series, resting = samples_of(run), False
        if scales and not is_full:
            resting = is_at_rest(
                series, scales_from(scales).only(slice(1 if ring else series.variables))
            )
            doubts += [_AT_REST] * resting
        found = measure(held_at_the_end(series) if resting else series)
        outside = max(
            one.member_outside.mean() for name, one in found.items() if name not in observables
        )
        if is_full and limits != "auto" and outside > MOST_OUTSIDE:
            raise InputError(
                f"diagnostics.limits is {limits}, which leaves {outside:.1%} of the "
                "values outside the bins. Widen it."
            )
        usable = {
            name: refit
            for name, refit in run.groups.items()
            if "unstable" not in refit.ncattrs() and samples_of(refit).duration > 2 * max_lag
        }
        if lost := len(run.groups) - len(usable):
            doubts.append(
                f"The interval leaves out {lost} of {len(run.groups)} refits, which were unstable "
                "or ran too briefly for diagnostics.max_lag."
            )
        if scales and (is_full or scales["reference"] != "full run"):
            doubts += scales["warnings"].splitlines()
        own = {"refit_share": getattr(run, "refit_share", 1.0), "warnings": "\n".join(doubts)}
        own |= {"status": "at rest"} if resting else {}
        with (
            netcdf.create(
                task.output(), *stored_form(found, ring), own | task.attributes()
            ) as file,
            warnings.catch_warnings(action="ignore", category=TrustWarning),  # the run has warned
        ):
            for name, refit in usable.items():
                again = samples_of(refit)
                _, variables = stored_form(
                    measure(held_at_the_end(again) if resting else again), ring
                )
                netcdf.fill(file.createGroup(name), variables, {})


def _measuring(
    settings: Any, stored: Mapping[str, Any] | None, ring: bool, observables: dict[str, str]
) -> tuple[Callable[[Series], dict[str, Diagnostics]], float]:
    """How to diagnose a run, and the longest lag. Without `stored` scales, as in the paper."""
    if stored is None:
        grid = settings.max_lag, settings.bins, settings.limits
        return lambda series: {POOLED: pooled_statistics(series, *grid)}, settings.max_lag
    scales = scales_from(stored)
    each = np.ones(len(scales.variable))
    max_lag = each * unless_auto(settings.max_lag, longest_lags(scales, stored["duration"]))
    own, further = slice(len(each) - len(observables)), slice(len(each) - len(observables), None)
    limits = np.array(limits_of(scales))
    if settings.limits != "auto":  # the observables keep their own
        limits[:, own] = np.array(settings.limits)[:, None]

    def measure(series: Series) -> dict[str, Diagnostics]:
        parts = [(series, own, ring)]
        parts += [(observed_series(series, observables), further, False)] if observables else []
        found: dict[str, Diagnostics] = {}
        for values, part, is_a_ring in parts:
            grids = max_lag[part], settings.bins, list(limits[:, part])
            found |= on_own_scales(values, scales.only(part), *grids, is_a_ring)
        return found

    return measure, max_lag.max()

"""Reduce a run to its diagnostics."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from lrclosure import netcdf
from lrclosure.diagnostics.own_scales import limits_of, longest_lags, on_own_scales
from lrclosure.diagnostics.statistics import Diagnostics, pooled_statistics
from lrclosure.exceptions import InputError, TrustWarning
from lrclosure.series.series import Series
from lrclosure.study.artifacts.diagnostics import POOLED, UNSTABLE, stored_form
from lrclosure.study.artifacts.samples import is_ring, samples_of
from lrclosure.study.artifacts.scales import scales_from
from lrclosure.study.naming import unless_auto
from lrclosure.study.task import Task

MOST_OUTSIDE = 0.01  # the share of the full run that may miss given bins, with only a warning


def diagnose_run(task: Task) -> None:
    limits, is_full = task.settings.diagnostics.limits, task.wildcards["model"] == "full"
    with netcdf.open_artifact(task.inputs["run"], "run") as run:
        doubts, ring = getattr(run, "warnings", "").splitlines(), is_ring(run)
        if "unstable" in run.ncattrs():
            task.write(UNSTABLE, {}, warnings="\n".join([run.unstable, *doubts]))
            return
        scales = netcdf.read(task.inputs["scales"]) if "scales" in task.inputs else None
        measure, max_lag = _measuring(task.settings.diagnostics, scales, ring)
        found = measure(samples_of(run))
        outside = max(one.member_outside.mean() for one in found.values())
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
        if is_full and scales:
            doubts += scales["warnings"].splitlines()
        own = {"refit_share": getattr(run, "refit_share", 1.0), "warnings": "\n".join(doubts)}
        with (
            netcdf.create(
                task.output(), *stored_form(found, ring), own | task.attributes()
            ) as file,
            warnings.catch_warnings(action="ignore", category=TrustWarning),  # the run has warned
        ):
            for name, refit in usable.items():
                _, variables = stored_form(measure(samples_of(refit)), ring)
                netcdf.fill(file.createGroup(name), variables, {})


def _measuring(
    settings: Any, stored: Mapping[str, Any] | None, ring: bool
) -> tuple[Callable[[Series], dict[str, Diagnostics]], float]:
    """How to diagnose a run, and the longest lag. Without `stored` scales, as in the paper."""
    if stored is None:
        grid = settings.max_lag, settings.bins, settings.limits
        return lambda series: {POOLED: pooled_statistics(series, *grid)}, settings.max_lag
    scales = scales_from(stored)
    each = np.ones(len(scales.variable))
    max_lag = each * unless_auto(settings.max_lag, longest_lags(scales, stored["duration"]))
    limits = [each * limit for limit in unless_auto(settings.limits, limits_of(scales))]

    def measure(series: Series) -> dict[str, Diagnostics]:
        return on_own_scales(series, scales, max_lag, settings.bins, limits, ring)

    return measure, max_lag.max()

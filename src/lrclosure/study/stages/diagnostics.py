"""Reduce a run to its diagnostics."""

import warnings

from lrclosure import netcdf
from lrclosure.diagnostics.statistics import diagnostics_variables, pooled_statistics
from lrclosure.exceptions import InputError, TrustWarning
from lrclosure.study.artifacts.samples import samples_of
from lrclosure.study.task import Task

MOST_OUTSIDE = 0.01  # the share of the full run that may miss the bins, with only a warning


def diagnose_run(task: Task) -> None:
    settings = task.settings.diagnostics
    grid = settings.max_lag, settings.bins, settings.limits
    with netcdf.open_artifact(task.inputs["run"], "run") as run:
        if "unstable" in run.ncattrs():
            task.write("note of an unstable run", {}, warnings=run.unstable)
            return
        diagnostics = pooled_statistics(samples_of(run), *grid)
        outside = diagnostics.member_outside.mean()
        if task.wildcards["model"] == "full" and outside > MOST_OUTSIDE:
            raise InputError(
                f"diagnostics.limits is {settings.limits}, which leaves {outside:.1%} of the "
                "values outside the bins. Widen it."
            )
        usable = {
            name: refit
            for name, refit in run.groups.items()
            if "unstable" not in refit.ncattrs()
            and samples_of(refit).duration > 2 * settings.max_lag
        }
        doubts = getattr(run, "warnings", "").splitlines()
        if lost := len(run.groups) - len(usable):
            doubts.append(
                f"The interval leaves out {lost} of {len(run.groups)} refits, which were unstable "
                "or ran too briefly for diagnostics.max_lag."
            )
        own = {"refit_share": getattr(run, "refit_share", 1.0), "warnings": "\n".join(doubts)}
        variables, attributes = diagnostics_variables(diagnostics), own | task.attributes()
        with (
            netcdf.create(task.output(), "diagnostics", variables, attributes) as file,
            warnings.catch_warnings(action="ignore", category=TrustWarning),  # the run has warned
        ):
            for name, refit in usable.items():
                variables = diagnostics_variables(pooled_statistics(samples_of(refit), *grid))
                netcdf.fill(file.createGroup(name), variables, {})

"""Reduce a run to its diagnostics."""

import warnings

from lrclosure import netcdf
from lrclosure.diagnostics.statistics import diagnose, diagnostics_variables
from lrclosure.exceptions import InputError, TrustWarning
from lrclosure.study.stages.trajectory_reading import samples_of
from lrclosure.study.task import Task

MOST_OUTSIDE = 0.01  # of the full run; less only draws a warning, and a note under the PDF table


def diagnose_run(task: Task) -> None:
    settings = task.params["diagnostics"]
    with netcdf.open_artifact(task.inputs["run"], "run") as run:
        if "unstable" in run.ncattrs():
            task.write("note of an unstable run", {}, warnings=run.unstable)
            return
        diagnostics = diagnose(samples_of(run), **settings)
        outside = diagnostics.member_outside.mean()
        if task.wildcards["model"] == "full" and outside > MOST_OUTSIDE:
            raise InputError(
                f"diagnostics.limits is {settings['limits']}, which leaves {outside:.1%} of the "
                "values outside the bins. Widen it."
            )
        usable = {
            name: refit
            for name, refit in run.groups.items()
            if "unstable" not in refit.ncattrs()
            and samples_of(refit).duration > 2 * settings["max_lag"]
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
            warnings.catch_warnings(action="ignore", category=TrustWarning),  # once is enough
        ):
            for name, refit in usable.items():
                variables = diagnostics_variables(diagnose(samples_of(refit), **settings))
                netcdf.fill(file.createGroup(name), variables, {})

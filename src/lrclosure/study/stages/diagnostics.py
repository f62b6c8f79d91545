"""Reduce a run to its diagnostics."""

from lrclosure.diagnostics.statistics import diagnose, diagnostics_variables
from lrclosure.exceptions import InputError
from lrclosure.study.stages.trajectory_reading import open_run
from lrclosure.study.task import Task

MOST_OUTSIDE = 0.01  # less than this only draws a warning, and a note under the PDF table


def diagnose_run(task: Task) -> None:
    settings = task.params["diagnostics"]
    with open_run(task.inputs["run"]) as run:
        diagnostics = diagnose(run, **settings)
    if (outside := diagnostics.member_outside.mean()) > MOST_OUTSIDE:
        raise InputError(
            f"diagnostics.limits is {settings['limits']}, which leaves {outside:.1%} of the "
            "values outside the bins. Widen it."
        )
    task.write("diagnostics", diagnostics_variables(diagnostics))

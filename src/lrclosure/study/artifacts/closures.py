"""Write a closure with its refits: the same closure from other data.

Their spread shows the sampling error of the fit. Each refit is a group of the closure's file, and
then of the files of its run and of its diagnostics.
"""

from lrclosure import netcdf
from lrclosure.closures.closure import closure_variables
from lrclosure.study.seam import Built
from lrclosure.study.task import Task


def write_closure(task: Task, built: Built) -> None:
    closure, fast_time, refits, share, doubts = built
    own = {"fast_time": float(fast_time), "refit_share": share, "warnings": "\n".join(doubts)}
    variables, attributes = closure_variables(closure), own | task.attributes()
    with netcdf.create(task.output(), "closure", variables, attributes) as file:
        for number, refit in enumerate(refits):
            netcdf.fill(file.createGroup(f"refit_{number}"), closure_variables(refit), {})

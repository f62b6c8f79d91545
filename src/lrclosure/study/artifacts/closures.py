"""Write a closure with its refits: the same closure from other data.

Their spread shows the sampling error of the fit. Each refit is a group of the closure's file, and
then of the files of its run and of its diagnostics.
"""

from collections.abc import Sequence

from lrclosure import netcdf
from lrclosure.closures.closure import Closure, closure_variables
from lrclosure.study.task import Task


def write_closure(
    task: Task,
    closure: Closure,
    fast_time: float,
    refits: Sequence[Closure] = (),
    share: float = 1.0,
    doubts: Sequence[str] = (),
) -> None:
    """`share` is the amount of data behind each refit, relative to that behind `closure`."""
    own = {"fast_time": float(fast_time), "refit_share": share, "warnings": "\n".join(doubts)}
    variables, attributes = closure_variables(closure), own | task.attributes()
    with netcdf.create(task.output(), "closure", variables, attributes) as file:
        for number, refit in enumerate(refits):
            netcdf.fill(file.createGroup(f"refit_{number}"), closure_variables(refit), {})

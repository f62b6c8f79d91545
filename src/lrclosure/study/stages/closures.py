"""The closures that every model has: those of a formula, and that of `fit_closure`."""

from dataclasses import replace

from lrclosure import netcdf
from lrclosure.closures.closure import closure_from
from lrclosure.study.artifacts.closures import write_closure
from lrclosure.study.artifacts.models import load_model
from lrclosure.study.refitting import doubts_in, with_refits
from lrclosure.study.seam import Built
from lrclosure.study.task import Task


def build_closure(task: Task) -> None:
    write_closure(task, load_model(task).formula_closure(task.wildcards["closure"]))


def build_probed(task: Task) -> None:
    write_closure(task, with_refits(task, load_model(task).fitted_closure))


def take_shared(task: Task) -> None:
    regime = task.wildcards["regime"]
    with netcdf.open_artifact(task.inputs["closure"], "closure") as file:
        closure, *refits = (
            closure_from(netcdf.contents(one)) for one in [file, *file.groups.values()]
        )
        fast_time, share, doubts = file.fast_time, file.refit_share, file.warnings.splitlines()
    assert closure.fit
    fit = replace(closure.fit, warnings=tuple(doubts_in(regime, closure.fit.warnings)))
    write_closure(
        task, Built(replace(closure, fit=fit), fast_time, refits, share, doubts_in(regime, doubts))
    )

"""Runs of the slow variables alone, with a closure and with each of its refits."""

import warnings

import netCDF4
import numpy as np

from lrclosure import netcdf
from lrclosure.checking.doubts import collecting_doubts
from lrclosure.closures.closure import closure_from
from lrclosure.exceptions import InputError, TrustWarning, UnavailableError, UnstableClosureError
from lrclosure.study.artifacts.closures import KINDS, stored_closure
from lrclosure.study.artifacts.models import load_model
from lrclosure.study.artifacts.runs import SLOW, RunFile, run_file, write_run
from lrclosure.study.seam import Run
from lrclosure.study.task import Task, blaming

_REFIT_MEMBERS = 4


def simulate_reduced(task: Task, step_key: str) -> None:
    """`step_key` is the setting that gave this closure its time step."""
    model, slow = load_model(task), task.settings.slow

    with (
        blaming(task.wildcards["closure"], step_key),
        netcdf.open_artifact(task.inputs["closure"], *KINDS) as closure,
        run_file(task, model.state_layout) as runs,
    ):
        file = runs.root
        file.refit_share = getattr(closure, "refit_share", 1.0)
        own = stored_closure(task.inputs["closure"])
        doubts = _write(runs, model.reduced_run(own, slow.members, slow.duration, task.seed), file)
        file.warnings = "\n".join([*getattr(closure, "warnings", "").splitlines(), *doubts])
        for doubt in doubts:
            warnings.warn(doubt, TrustWarning, stacklevel=1)
        if "unstable" in file.ncattrs() or slow.members == 1:  # the refits serve only the interval
            return
        for number, (name, refit) in enumerate(closure.groups.items(), start=1):
            # Together the refits run as long as the closure itself.
            share = slow.members * slow.duration / (len(closure.groups) * _REFIT_MEMBERS)
            duration = min(slow.duration, max(share, model.shortest_refit_run))
            run = model.reduced_run(
                closure_from(netcdf.contents(refit)), _REFIT_MEMBERS, duration, task.seed + number
            )
            _write(runs, run, file.createGroup(name))


def simulate_pilot(task: Task) -> None:
    model, slow = load_model(task), task.settings.slow
    try:
        closure = stored_closure(task.inputs["closure"])
        with run_file(task, model.state_layout) as runs:
            write_run(
                runs, model.reduced_run(closure, slow.members, slow.duration, task.seed), [SLOW]
            )
    except (UnavailableError, UnstableClosureError) as error:
        raise InputError(
            f"Without a full run, the scales come from a run with {task.inputs['closure']}, which "
            f"failed. Give full.duration above zero, or choose other closures. {error}"
        ) from None


def _write(runs: RunFile, run: Run, group: netCDF4.Dataset) -> list[str]:
    """Write the run and return its warnings. If the closure is unstable, the file says so."""
    try:
        with collecting_doubts() as doubts:
            write_run(runs, run, [SLOW], group)
    except UnstableClosureError as error:
        warnings.warn(str(error), TrustWarning, stacklevel=1)
        group.unstable = str(error)
        for member in range(run.members):
            group[SLOW.name][member] = np.nan
    return doubts

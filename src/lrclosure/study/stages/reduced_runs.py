"""Runs of the slow variables alone, with a closure and with each of its refits."""

import warnings

import netCDF4
import numpy as np

from lrclosure import netcdf
from lrclosure.closures.closure import closure_from
from lrclosure.exceptions import TrustWarning, UnstableClosureError
from lrclosure.models.ensemble import Schedule, random_states
from lrclosure.models.lorenz96 import Reduced
from lrclosure.study.artifacts.models import load_ring
from lrclosure.study.artifacts.runs import SLOW, RunFile, run_file, write_run
from lrclosure.study.schedules import schedule_of
from lrclosure.study.task import Task, blaming

_REFIT_MEMBERS = 4
_SHORTEST_REFIT_RUN = 500.0


def simulate_reduced(task: Task, step_key: str) -> None:
    """`step_key` is the setting that gave this closure its time step."""
    slow, dt = task.settings.slow, task.settings.reduced.dt
    with (
        blaming(task.wildcards["closure"], step_key),
        netcdf.open_artifact(task.inputs["closure"], "closure") as closure,
        run_file(task) as runs,
    ):
        file = runs.root
        file.refit_share = getattr(closure, "refit_share", 1.0)
        doubts = _run_closure(
            task, runs, file, closure, slow.members, schedule_of(slow, dt), task.seed
        )
        file.warnings = "\n".join([*getattr(closure, "warnings", "").splitlines(), *doubts])
        for doubt in doubts:
            warnings.warn(doubt, TrustWarning, stacklevel=1)
        if "unstable" in file.ncattrs() or slow.members == 1:  # the refits serve only the interval
            return
        for number, (name, refit) in enumerate(closure.groups.items(), start=1):
            # Together the refits run as long as the closure itself.
            share = slow.members * slow.duration / (len(closure.groups) * _REFIT_MEMBERS)
            schedule = schedule_of(slow, dt, min(slow.duration, max(share, _SHORTEST_REFIT_RUN)))
            group = file.createGroup(name)
            _run_closure(task, runs, group, refit, _REFIT_MEMBERS, schedule, task.seed + number)


def _run_closure(
    task: Task,
    runs: RunFile,
    file: netCDF4.Dataset,
    closure: netCDF4.Dataset,
    members: int,
    schedule: Schedule,
    seed: int,
) -> list[str]:
    """Write the run and return its warnings. If the closure is unstable, the file says so."""
    model = Reduced(load_ring(task.inputs["slow_ring"]), closure_from(netcdf.contents(closure)))
    states = random_states(members, model.size, seed)
    try:
        with warnings.catch_warnings(record=True, action="always") as doubts:
            write_run(
                runs, model, states, schedule, [SLOW], group=file, seed=seed, threads=task.threads
            )
    except UnstableClosureError as error:
        warnings.warn(str(error), TrustWarning, stacklevel=1)
        file.unstable = str(error)
        for member in range(members):
            file[SLOW.name][member] = np.nan
    return [str(doubt.message) for doubt in doubts]

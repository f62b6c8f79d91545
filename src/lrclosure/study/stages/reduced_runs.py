"""Runs of the slow variables alone, with a closure and with each of its refits."""

import warnings
from typing import Any

import netCDF4
import numpy as np

from lrclosure import netcdf
from lrclosure.closures.closure import closure_from
from lrclosure.closures.fit_report import warn_if_outside
from lrclosure.exceptions import TrustWarning, UnstableClosureError
from lrclosure.models.ensemble import random_states
from lrclosure.models.lorenz96 import Lorenz96, Reduced
from lrclosure.steps import steps_to_cover
from lrclosure.study.stages.inputs import load_ring
from lrclosure.study.stages.trajectory_writing import SLOW, run_file, write_run
from lrclosure.study.task import Task, blaming

_REFIT_MEMBERS = 4
_SHORTEST_REFIT_RUN = 500.0
_STATES_TO_JUDGE = 500


def simulate_reduced(task: Task) -> None:
    name, ring = task.wildcards["closure"], load_ring(task.inputs["slow_ring"])
    run = task.params["slow"] | task.params["reduced"]
    run |= {"seed": task.seed, "threads": task.threads}
    with (
        blaming(name, "probed.dt" if name.startswith("probed") else "reduced.dt"),
        netcdf.open_artifact(task.inputs["closure"], "closure") as closure,
        run_file(task) as file,
    ):
        file.refit_share = getattr(closure, "refit_share", 1.0)
        file.warnings = getattr(closure, "warnings", "")
        _run_closure(file, ring, closure, run)
        if "unstable" in file.ncattrs():
            return
        _note_excursions(file, closure)
        if run["members"] == 1:  # then there is no interval
            return
        for number, (group, refit) in enumerate(closure.groups.items(), start=1):
            short = _refit_run(run, len(closure.groups)) | {"seed": task.seed + number}
            _run_closure(file.createGroup(group), ring, refit, short)


def _note_excursions(file: netCDF4.Dataset, closure: netCDF4.Dataset) -> None:
    x = file[SLOW.name]
    some = x[:, :: 1 + x.shape[0] * x.shape[1] // _STATES_TO_JUDGE]
    with warnings.catch_warnings(record=True, action="always") as doubts:
        warn_if_outside(closure_from(netcdf.contents(closure)), some)
    for doubt in doubts:
        warnings.warn(doubt.message, stacklevel=1)
        file.warnings = f"{file.warnings}\n{doubt.message}".strip()


def _refit_run(run: dict[str, Any], refits: int) -> dict[str, Any]:
    """Together the refits run as long as the closure itself."""
    share = run["members"] * run["duration"] / (refits * _REFIT_MEMBERS)
    duration = min(run["duration"], max(share, _SHORTEST_REFIT_RUN))
    samples = steps_to_cover(duration, run["interval"])
    return run | {"members": _REFIT_MEMBERS, "duration": samples * run["interval"]}


def _run_closure(
    file: netCDF4.Dataset, ring: Lorenz96, closure: netCDF4.Dataset, run: dict[str, Any]
) -> None:
    """An unstable closure is a finding, not a fault: the file says so, and the study goes on."""
    model = Reduced(ring, closure_from(netcdf.contents(closure)))
    try:
        write_run(file, model, random_states(run["members"], ring.size, run["seed"]), run, [SLOW])
    except UnstableClosureError as error:
        warnings.warn(str(error), TrustWarning, stacklevel=1)
        file.unstable = str(error)
        for member in range(run["members"]):
            file[SLOW.name][member] = np.nan

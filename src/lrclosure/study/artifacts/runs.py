"""Run a model and write its samples to disk as they come."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import NamedTuple

import netCDF4
import numpy as np

from lrclosure import netcdf
from lrclosure.arrays import Array
from lrclosure.models.ensemble import Schedule, pieces
from lrclosure.models.lorenz96 import FastLimiting, Model
from lrclosure.study.progress import progress_logger
from lrclosure.study.task import Task


class Recorded(NamedTuple):
    """A variable of the file, and how to compute it from the recorded part of the state."""

    name: str
    long_name: str
    from_record: Callable[[Array], Array] = np.asarray


SLOW = Recorded("x", "slow variable")


def run_file(task: Task, **scalars: netcdf.Variable) -> AbstractContextManager[netCDF4.Dataset]:
    return netcdf.create(task.output(), "run", scalars, task.attributes())


def write_run(
    file: netCDF4.Dataset,
    model: Model,
    states: Array,
    schedule: Schedule,
    fields: list[Recorded],
    *,
    record: slice = slice(None),
    seed: int = 0,
    precision: str = "float64",
    threads: int = 1,
) -> None:
    members, sites = fields[0].from_record(states[:, record]).shape
    variables = {
        "member": netcdf.index("member", members, "ensemble member"),
        "site": netcdf.index("site", sites, "site of the ring"),
    }
    simulated = members * (schedule.duration + schedule.spin_up)
    netcdf.fill(file, variables, {"interval": schedule.interval, "time_simulated": simulated})
    file.set_fill_off()
    file.createDimension("time", schedule.samples)
    clock = "fast" if isinstance(model, FastLimiting) else "slow"
    times = netcdf.declare(file, "time", "time", float, f"{clock} time since the spin-up")
    for name, long_name, _ in fields:
        netcdf.declare(file, name, "member time site", np.float32, long_name, contiguous=True)
    file.set_auto_maskandscale(False)

    run = pieces(
        model,
        states,
        schedule,
        record=record,
        seed=seed,
        precision=precision,
        threads=threads,
        progress=progress_logger(),
    )
    sums = np.zeros(members)
    for chosen, rows, values in run:
        if chosen.start == 0:
            times[rows] = schedule.interval * np.arange(rows.start + 1, rows.stop + 1)
        stored = [field.from_record(values).astype(np.float32, order="C") for field in fields]
        for field, piece in zip(fields, stored, strict=True):
            file[field.name][chosen, rows] = piece
        sums[chosen] += [member.sum(dtype=float) for member in stored[0]]
    mean = netcdf.declare(file, "mean", "member", float, "mean over time and sites")
    mean[:] = sums / (schedule.samples * sites)

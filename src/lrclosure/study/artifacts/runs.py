"""Run a model and write its samples to disk as they come."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import netCDF4
import numpy as np

from lrclosure import netcdf
from lrclosure.arrays import Array
from lrclosure.models.ensemble import Mark, Schedule, pieces
from lrclosure.models.kernels.simd import lanes
from lrclosure.models.lorenz96 import FastLimiting, Model
from lrclosure.study.checkpoint import Checkpoint
from lrclosure.study.progress import progress_logger
from lrclosure.study.task import Task


class Recorded(NamedTuple):
    """A variable of the file, and how to compute it from the recorded part of the state."""

    name: str
    long_name: str
    from_record: Callable[[Array], Array] = np.asarray


SLOW = Recorded("x", "slow variable")


class RunFile:
    """An open file of one run, or of several in groups. It keeps the checkpoint up to date."""

    def __init__(self, root: netCDF4.Dataset, checkpoint: Checkpoint | None) -> None:
        self.root, self._checkpoint = root, checkpoint
        # The kernel's buffer has the width of this processor's vectors.
        state = checkpoint.resume(lanes("float32")) if checkpoint else None
        self.marks: dict[str, dict[int, Mark]] = state or {}  # by the path of the group
        self._unsaved: list[tuple[netCDF4.Dataset, list[str], slice, slice]] = []

    def saved(self, group: netCDF4.Dataset) -> Iterator[tuple[slice, slice, list[Array]]]:
        """The pieces of this group that an earlier attempt computed."""
        if self._checkpoint and self.marks.get(group.path):
            yield from (piece for path, piece in self._checkpoint.samples() if path == group.path)

    def note(self, group: netCDF4.Dataset, names: list[str], members: slice, rows: slice) -> None:
        self._unsaved.append((group, names, members, rows))

    def save_if_due(self) -> None:
        """The samples are read back from the file, so a short job pays nothing."""
        if self._checkpoint and self._checkpoint.is_due:
            samples = (
                (group.path, (members, rows, [group[name][members, rows] for name in names]))
                for group, names, members, rows in self._unsaved
            )
            self._checkpoint.save(self.marks, samples)
            self._unsaved = []


@contextmanager
def run_file(task: Task, **scalars: netcdf.Variable) -> Iterator[RunFile]:
    with netcdf.create(task.output(), "run", scalars, task.attributes()) as root:
        yield RunFile(root, task.checkpoint)


def write_run(
    run_file: RunFile,
    model: Model,
    states: Array,
    schedule: Schedule,
    fields: list[Recorded],
    *,
    group: netCDF4.Dataset | None = None,
    record: slice = slice(None),
    seed: int = 0,
    precision: str = "float64",
    threads: int = 1,
) -> None:
    file = run_file.root if group is None else group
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

    names, sums = [field.name for field in fields], np.zeros(members)
    log_progress = progress_logger()

    def store(chosen: slice, rows: slice, stored: list[Array]) -> None:
        if chosen.start == 0:
            times[rows] = schedule.interval * np.arange(rows.start + 1, rows.stop + 1)
        for name, piece in zip(names, stored, strict=True):
            file[name][chosen, rows] = piece
        sums[chosen] += [member.sum(dtype=float) for member in stored[0]]

    def progress(done: float) -> None:
        log_progress(done)
        run_file.save_if_due()

    times[:1] = schedule.interval  # so that its place in the file is the same after a restart
    for piece in run_file.saved(file):
        store(*piece)
    run = pieces(
        model,
        states,
        schedule,
        record=record,
        seed=seed,
        precision=precision,
        threads=threads,
        progress=progress,
        marks=run_file.marks.setdefault(file.path, {}),
    )
    for chosen, rows, values in run:
        store(chosen, rows, [f.from_record(values).astype(np.float32, order="C") for f in fields])
        run_file.note(file, names, chosen, rows)
    mean = netcdf.declare(file, "mean", "member", float, "mean over time and sites")
    mean[:] = sums / (schedule.samples * sites)

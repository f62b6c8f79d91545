"""Run a model and write its samples to disk as they come."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import netCDF4
import numpy as np

from lrclosure import netcdf
from lrclosure.arrays import Array
from lrclosure.study.checkpoint import Checkpoint
from lrclosure.study.progress import progress_logger
from lrclosure.study.seam import Run
from lrclosure.study.task import Task


class Recorded(NamedTuple):
    """A variable of the file, and how to compute it from the recorded part of the state."""

    name: str
    long_name: str
    from_record: Callable[[Array], Array] = np.asarray
    clock: str = "slow"


SLOW = Recorded("x", "slow variable")
FAST = Recorded("z", "fast variable", clock="fast")


class RunFile:
    """An open file of one run, or of several in groups. It keeps the checkpoint up to date."""

    def __init__(self, root: netCDF4.Dataset, checkpoint: Checkpoint | None, layout: Any) -> None:
        self.root, self._checkpoint = root, checkpoint
        state = checkpoint.resume(layout) if checkpoint else None
        self.marks: dict[str, dict[int, Any]] = state or {}  # by the path of the group
        self._unwritten = 0  # bytes of samples that have yet to take their room on the disk
        self._unsaved: list[tuple[netCDF4.Dataset, list[str], slice, slice]] = []

    def saved(self, group: netCDF4.Dataset) -> Iterator[tuple[slice, slice, list[Array]]]:
        """The pieces of this group that an earlier attempt computed."""
        if self._checkpoint and self.marks.get(group.path):
            yield from (piece for path, piece in self._checkpoint.samples() if path == group.path)

    def expect(self, size: int) -> None:
        """So many bytes more, or fewer once they are written."""
        self._unwritten += size

    def note(self, group: netCDF4.Dataset, names: list[str], members: slice, rows: slice) -> None:
        self._unsaved.append((group, names, members, rows))

    def save_if_due(self) -> None:
        """The samples are read back from the file, so a short job pays nothing."""
        if self._checkpoint and self._checkpoint.is_due:
            samples = (
                (group.path, (members, rows, [group[name][members, rows] for name in names]))
                for group, names, members, rows in self._unsaved
            )
            self._checkpoint.save(self.marks, samples, self._unwritten)
            self._unsaved = []


@contextmanager
def run_file(task: Task, layout: Any, **scalars: netcdf.Variable) -> Iterator[RunFile]:
    with netcdf.create(task.output(), "run", scalars, task.attributes()) as root:
        yield RunFile(root, task.checkpoint, layout)


def write_run(
    run_file: RunFile, run: Run, fields: list[Recorded], group: netCDF4.Dataset | None = None
) -> None:
    file, schedule = run_file.root if group is None else group, run.schedule
    across = run.variables.dimensions
    variables = {
        "member": netcdf.index("member", run.members, "ensemble member"),
        across: run.variables,
    }
    simulated = run.members * (schedule.duration + schedule.spin_up)
    netcdf.fill(file, variables, {"interval": schedule.interval, "time_simulated": simulated})
    file.set_fill_off()
    file.createDimension("time", schedule.samples)
    times = netcdf.declare(file, "time", "time", float, f"{fields[0].clock} time since the spin-up")
    for name, long_name, *_ in fields:
        dimensions = f"member time {across}"
        netcdf.declare(file, name, dimensions, run.precision, long_name, contiguous=True)
        run_file.expect(file[name].size * file[name].dtype.itemsize)
    file.set_auto_maskandscale(False)

    names, size = [field.name for field in fields], len(run.variables.values)
    is_ring = across == "site"  # whose sites share one mean
    sums = np.zeros(run.members if is_ring else (run.members, size))
    log_progress = progress_logger()

    def store(chosen: slice, rows: slice, stored: list[Array]) -> None:
        if chosen.start == 0:
            times[rows] = schedule.interval * np.arange(rows.start + 1, rows.stop + 1)
        for name, piece in zip(names, stored, strict=True):
            file[name][chosen, rows] = piece
            run_file.expect(-piece.nbytes)
        sums[chosen] += [member.sum(None if is_ring else 0, float) for member in stored[0]]

    def progress(done: float) -> None:
        log_progress(done)
        run_file.save_if_due()

    times[:1] = schedule.interval  # so that its place in the file is the same after a restart
    for piece in run_file.saved(file):
        store(*piece)
    marks = run_file.marks.setdefault(file.path, {})
    for chosen, rows, values in run.pieces(progress=progress, marks=marks):
        stored = [field.from_record(values).astype(run.precision, order="C") for field in fields]
        store(chosen, rows, stored)
        run_file.note(file, names, chosen, rows)
    if is_ring:
        mean = netcdf.declare(file, "mean", "member", float, "mean over time and sites")
        mean[:] = sums / (schedule.samples * size)
    else:
        mean = netcdf.declare(file, "mean", f"member {across}", float, "mean over time")
        mean[:] = sums / schedule.samples

"""Open the samples of a run, to be read a chunk at a time."""

from collections.abc import Iterator
from contextlib import contextmanager

from lrclosure import netcdf
from lrclosure.series.layout import Layout
from lrclosure.series.series import Series, from_layout
from lrclosure.study.progress import progress_logger


@contextmanager
def open_run(path: str) -> Iterator[Series]:
    with netcdf.open_artifact(path, "run") as file:
        data = file["z" if "z" in file.variables else "x"]
        layout = Layout(data.dimensions, data.shape, "time", "member")
        run = from_layout(layout, data, data.name, float(file.interval))
        yield run.watched(progress_logger("pass over the run"))

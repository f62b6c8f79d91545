"""The samples of a run, to be read a chunk at a time."""

import netCDF4

from lrclosure.series.layout import Layout
from lrclosure.series.series import Series, from_layout
from lrclosure.study.progress import progress_logger


def samples_of(run: netCDF4.Dataset) -> Series:
    data = run["z" if "z" in run.variables else "x"]
    layout = Layout(data.dimensions, data.shape, "time", "member")
    series = from_layout(layout, data, data.name, float(run.interval))
    return series.watched(progress_logger("pass over the run"))

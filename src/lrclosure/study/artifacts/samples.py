"""The samples of a run, to be read a chunk at a time."""

from dataclasses import replace

import netCDF4

from lrclosure.series.layout import Layout
from lrclosure.series.series import Series, from_layout
from lrclosure.study.progress import progress_logger


def samples_of(run: netCDF4.Dataset) -> Series:
    data = run["z" if "z" in run.variables else "x"]
    layout = Layout(data.dimensions, data.shape, "time", "member")
    series = from_layout(layout, data, data.name, float(run.interval))
    if "variable" in run.variables:
        series = replace(series, names=tuple(run["variable"][:]))
    return series.watched(progress_logger("pass over the run"))


def is_ring(run: netCDF4.Dataset) -> bool:
    """Whether its variables are alike, as the sites of a ring are."""
    return "site" in run.dimensions

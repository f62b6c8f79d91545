"""Measure each variable's scales in the full run, from which its bins and lags follow."""

import warnings

from lrclosure import netcdf
from lrclosure.diagnostics.scales import measured_scales
from lrclosure.exceptions import TrustWarning
from lrclosure.study.artifacts.samples import is_ring, samples_of
from lrclosure.study.artifacts.scales import KIND, scales_variables
from lrclosure.study.task import Task


def measure_scales(task: Task) -> None:
    with netcdf.open_artifact(task.inputs["run"], "run") as run:
        series = samples_of(run)
        scales, doubts = measured_scales(series, is_ring(run))
    for doubt in doubts:
        warnings.warn(doubt, TrustWarning, stacklevel=1)
    own = {"duration": series.duration, "warnings": "\n".join(doubts)}
    task.write(KIND, scales_variables(scales), **own)

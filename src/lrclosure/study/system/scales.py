"""Measure each variable's scales in a reference run, from which its bins and lags follow.

The reference is the full run. Without one, it is a pilot run of the reduced model.
"""

import warnings

import numpy as np

from lrclosure import netcdf
from lrclosure.diagnostics.scales import Scales, measured_scales
from lrclosure.exceptions import TrustWarning
from lrclosure.study.artifacts.samples import is_ring, samples_of
from lrclosure.study.artifacts.scales import KIND, scales_variables
from lrclosure.study.observables import observed_series
from lrclosure.study.task import Task


def measure_scales(task: Task, observables: dict[str, str], reference: str) -> None:
    """`reference` names the run in warnings."""
    with netcdf.open_artifact(task.inputs["run"], "run") as run:
        series = samples_of(run)
        scales, doubts = measured_scales(series, is_ring(run), reference)
        if observables:
            more, more_doubts = measured_scales(
                observed_series(series, observables), False, reference
            )
            numbers = (np.append(*pair) for pair in zip(scales[1:], more[1:], strict=True))
            scales, doubts = Scales(scales.variable + more.variable, *numbers), doubts + more_doubts
    for doubt in doubts:
        warnings.warn(doubt, TrustWarning, stacklevel=1)
    duration = min(series.duration, task.settings.slow.duration)  # of the shortest run
    own = {"duration": duration, "reference": reference, "warnings": "\n".join(doubts)}
    task.write(KIND, scales_variables(scales), **own)

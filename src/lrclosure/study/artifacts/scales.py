"""The file of each variable's scales in the full run, or in the run that stands in for it."""

from collections.abc import Mapping
from typing import Any

from lrclosure import netcdf
from lrclosure.diagnostics.scales import Scales
from lrclosure.netcdf import Variable

KIND = "table of scales"
_LONG_NAMES = {
    "variable": "slow variable",
    "mean": "mean in the reference run",
    "deviation": "standard deviation in the reference run",
    "low": "lowest value",
    "high": "highest value",
    "decay_time": "time in which the autocorrelation falls to 1/e",
}


def scales_variables(scales: Scales) -> dict[str, Variable]:
    return {k: Variable("variable", getattr(scales, k), text) for k, text in _LONG_NAMES.items()}


def load_scales(path: str) -> Scales:
    return scales_from(netcdf.read(path, KIND))


def scales_from(stored: Mapping[str, Any]) -> Scales:
    return Scales(list(stored["variable"]), *(stored[key] for key in Scales._fields[1:]))

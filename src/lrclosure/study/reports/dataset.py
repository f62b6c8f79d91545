"""The whole study as one xarray Dataset."""

import numpy as np
import xarray as xr

from lrclosure import netcdf
from lrclosure.atomic import replacing
from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.study.reports.cells import MEASURES
from lrclosure.study.task import Task

_AXES = {
    "coupling": "coupling lambda",
    "fast_forcing": "forcing Fy of the fast variables",
    "slow_forcing": "forcing Fx of the slow variables",
    "model": "the full model, or a closure",
}


def collect_study(task: Task, models: list[str], regimes: dict[str, list[float]]) -> None:
    """`regimes` has the values of the coupling and of each forcing."""
    curves = np.reshape(task.inputs["diagnostics"], (-1, len(models)))
    datasets = np.empty(len(curves), object)
    for k, errors in enumerate(task.inputs["errors"]):
        runs = [_curves(path, like=curves[k, 0]) for path in curves[k]]
        datasets[k] = xr.concat(runs, "model").assign_coords(model=models).merge(_errors(errors))
    nested = datasets.reshape([len(values) for values in regimes.values()]).tolist()
    study = xr.combine_nested(nested, list(regimes), combine_attrs="override").assign_coords(
        regimes
    )
    study = study.transpose(*_AXES, ...)
    for name, long_name in _AXES.items():
        study[name].attrs["long_name"] = long_name
    study.attrs = netcdf.header("study") | task.attributes()
    with replacing(task.output()) as partial:
        study.to_netcdf(partial, encoding={name: {"_FillValue": None} for name in study.variables})


def _curves(path: str, like: str) -> xr.Dataset:
    """Those of an unstable closure are missing."""
    stored = xr.load_dataset(path)
    if stored.kind == "diagnostics":
        return stored[list(DIAGNOSTICS)]
    return xr.full_like(xr.load_dataset(like)[list(DIAGNOSTICS)], np.nan)


def _errors(path: str) -> xr.Dataset:
    """The full model is the reference: it has no error, and its floor is that of a second run."""
    stored = xr.load_dataset(path).rename(closure="model")
    closures = stored[[name for name in MEASURES if name in stored]]
    full = xr.zeros_like(closures.isel(model=[0])).assign_coords(model=["full"])
    if "noise_floor" in full:
        full.noise_floor[0] = stored.reference_floor[0].values
    return xr.concat([full, closures], "model")

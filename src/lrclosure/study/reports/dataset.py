"""The whole study as one xarray Dataset."""

import numpy as np
import xarray as xr

from lrclosure import netcdf
from lrclosure.atomic import replacing
from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.study.artifacts.diagnostics import STATUS
from lrclosure.study.naming import Value
from lrclosure.study.reports.cells import MEASURES
from lrclosure.study.task import Task

_GRIDS = ["x", "lag"]
_MOST_AXES = 29  # of parameters, since a NetCDF variable has at most 32


def collect_study(
    task: Task, models: list[str], regimes: dict[str, list[Value]], meanings: dict[str, str]
) -> None:
    """`regimes` has the values of each parameter, and `meanings` its long name."""
    curves = np.reshape(task.inputs["diagnostics"], (-1, len(models)))
    datasets = np.empty(len(curves), object)
    for k, paths in enumerate(curves):
        stored = [xr.load_dataset(path) for path in paths]
        like = next(one for one in stored if "pdf" in one)
        runs = xr.concat([_curves(one, like) for one in stored], "model")
        scores = _errors(task.inputs["errors"][k]) if task.inputs["errors"] else _outcomes(stored)
        parts = [runs.assign_coords(model=models), like[_GRIDS], scores]
        datasets[k] = xr.merge(parts, join="exact", compat="equals")
    axes = regimes
    if len(regimes) > _MOST_AXES:
        axes = {name: values for name, values in regimes.items() if len(values) > 1}
    study = datasets.reshape([len(values) for values in axes.values()]).tolist()
    if axes:  # whose variables may differ, as in a sweep of the resolution
        study = xr.combine_nested(study, list(axes), join="outer", combine_attrs="override")
    fixed = {name: values[0] for name, values in regimes.items() if name not in axes}
    study = study.assign_coords(axes | fixed).set_coords(_GRIDS).transpose(*axes, "model", ...)
    for name, long_name in (meanings | {"model": "the full model, or a closure"}).items():
        study[name].attrs["long_name"] = long_name
    study.attrs = netcdf.header("study") | task.attributes()
    with replacing(task.output()) as partial:
        study.to_netcdf(partial, encoding={name: {"_FillValue": None} for name in study.variables})


def _curves(stored: xr.Dataset, like: xr.Dataset) -> xr.Dataset:
    """Those of a closure that did not run are missing."""
    names = [name for name in DIAGNOSTICS if name in like]
    return stored[names] if stored.kind == like.kind else xr.full_like(like[names], np.nan)


def _outcomes(stored: list[xr.Dataset]) -> xr.Dataset:
    """In a study without a full run, which has no errors."""
    status = [STATUS.get(one.kind, one.attrs.get("status", "ran")) for one in stored]
    doubts = [one.attrs["warnings"] for one in stored]
    return xr.Dataset({"status": ("model", status), "warnings": ("model", doubts)})


def _errors(path: str) -> xr.Dataset:
    """The full model is the reference: it has no error, and its floor is that of a second run."""
    stored = xr.load_dataset(path).rename(closure="model")
    closures = stored[[name for name in MEASURES if name in stored]]
    full = xr.zeros_like(closures.isel(model=[0])).assign_coords(model=["full"])
    if "noise_floor" in full:
        full.noise_floor[0] = stored.reference_floor[0].values
    return xr.concat([full, closures], "model").assign(
        status=("model", ["ran", *stored.status.values], stored.status.attrs),
        warnings=("model", [stored.full_doubts, *stored.doubts.values], stored.doubts.attrs),
    )

"""Ensemble forecasts and their truth, checked, and with their dimensions and labels in order."""

import warnings
from typing import Any

import numpy as np

from lrclosure.arrays import Array, finite_array
from lrclosure.exceptions import InputError, TrustWarning
from lrclosure.netcdf import Variable
from lrclosure.readers.missing import search_for_fill_codes
from lrclosure.series.series import Series
from lrclosure.steps import require_positive

_ENSEMBLE = ("start", "member", "lead", "variable")
_TRUTH = ("start", "lead", "variable")


def read_forecasts(ensemble: Any, truth: Any, dt: float | None) -> tuple[Any, Any, Variable]:
    """The ensemble, the truth and the leads. Data on disk stay there, and are read by start."""
    ensemble, truth = _in_order("ensemble", ensemble, _ENSEMBLE), _in_order("truth", truth, _TRUTH)
    if hasattr(ensemble, "dims") and hasattr(truth, "dims"):
        ensemble, truth = _matched(ensemble, truth)
    starts, members, leads, variables = ensemble.shape
    if truth.shape != (starts, leads, variables):
        raise InputError(
            f"truth has shape {truth.shape}; give (start, lead, variable), which is "
            f"{starts, leads, variables} for this ensemble."
        )
    if members < 2:
        raise InputError("The ensemble has one member; the spread and the fair scores need two.")
    lead = _leads(dt, ensemble, truth)
    search_for_fill_codes(_as_series("ensemble", ensemble))
    search_for_fill_codes(_as_series("truth", truth))
    return ensemble, truth, lead


def _as_series(name: str, values: Any) -> Series:
    """One row for each state, whatever its start, member and lead."""
    shape, variables = values.shape[:-1], values.shape[-1]
    in_start = int(np.prod(shape[1:]))

    def read(member: int, first: int, stop: int) -> Array:
        starts = range(first // in_start, (stop - 1) // in_start + 1)
        states = np.stack([finite_array(f"{name}[{k}]", values[k]) for k in starts])
        return states.reshape(-1, variables)[first % in_start :][: stop - first]

    def place(row: int) -> str:
        return f"{name}{[int(index) for index in np.unravel_index(row, shape)]}"

    names = tuple(f"variable {k}" for k in range(variables))
    return Series(1, shape[0] * in_start, names, 1.0, read, place=place)


def _in_order(name: str, values: Any, dimensions: tuple[str, ...]) -> Any:
    """A dimension that has one of our names goes to its place, and the others keep their order."""
    if hasattr(values, "data_vars"):
        values = values.to_dataarray("variable")
    elif set(getattr(values, "dims", ())) == set(dimensions[:-1]):
        values = values.expand_dims("variable")
    values = values if hasattr(values, "shape") else finite_array(name, values)
    if len(values.shape) != len(dimensions) or 0 in values.shape:
        raise InputError(f"{name} has shape {values.shape}; give ({', '.join(dimensions)}).")
    if not hasattr(values, "dims"):
        return values
    others = iter(one for one in values.dims if one not in dimensions)
    return values.transpose(*(one if one in values.dims else next(others) for one in dimensions))


def _matched(ensemble: Any, truth: Any) -> tuple[Any, Any]:
    """Two DataArrays, with the dimensions and the labels that they share in the same order."""
    if set(truth.dims) < set(ensemble.dims):
        start, lead, variable = (name for name in ensemble.dims if name in truth.dims)
        ensemble = ensemble.transpose(start, ..., lead, variable)
        truth = truth.transpose(start, lead, variable)
    for name in set(truth.dims) & truth.indexes.keys() & ensemble.indexes.keys():
        wanted = ensemble.indexes[name]
        if not wanted.equals(truth.indexes[name]):
            if not (truth.indexes[name].is_unique and wanted.isin(truth.indexes[name]).all()):
                raise InputError(f"ensemble and truth differ in their {name} labels; match them.")
            truth = truth.sel({name: wanted})
    return ensemble, truth


def _leads(dt: float | None, ensemble: Any, truth: Any) -> Variable:
    own = next(
        (one.lead for one in (ensemble, truth) if "lead" in getattr(one, "coords", ())), None
    )
    if dt is None:
        if own is None:
            raise InputError("The leads are not known; give dt, the time between two of them.")
        return Variable("lead", own.values, "time since the start", own.attrs.get("units", ""))
    require_positive("dt", dt)
    leads = dt * np.arange(1.0, truth.shape[1] + 1)
    if own is not None and own.dtype.kind in "fiu" and not np.allclose(own, leads):
        doubt = "The lead coordinate is replaced by dt, 2 dt and so on. To keep it, give no dt."
        warnings.warn(doubt, TrustWarning, stacklevel=4)
    return Variable("lead", leads, "time since the start")

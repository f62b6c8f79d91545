"""Scores of ensemble forecasts, by lead.

With M members x_i and the truth y, the fair energy score of Ferro (2014) is

    mean_i |x_i - y| - sum_{i < j} |x_i - x_j| / (M (M - 1)),

where |.| is the Euclidean norm over the variables. The fair CRPS is the same for one variable.
"Fair" means that the expected score is that of an endless ensemble, whatever M is.
"""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from lrclosure import netcdf
from lrclosure.arrays import Array, finite_array
from lrclosure.exceptions import InputError, TrustWarning
from lrclosure.netcdf import Variable
from lrclosure.steps import require_positive

if TYPE_CHECKING:
    import xarray

SCORES = {
    "rmse": "root mean square error of the ensemble mean",
    "spread": "root mean variance of the members",
    "crps": "fair continuous ranked probability score, averaged over the variables",
    "energy_score": "fair energy score",
}
_ENSEMBLE = ("start", "member", "lead", "variable")
_TRUTH = ("start", "lead", "variable")


def scores_of_one_start(members: Array, truth: Array) -> Array:
    """The `SCORES` over (score, lead), of (member, lead, variable) `members`."""
    count, errors = len(members), members - truth
    rmse = np.sqrt(np.mean(errors.mean(axis=0) ** 2, axis=-1))
    spread = np.sqrt((members - members[0]).var(axis=0, ddof=1).mean(axis=-1))
    crps, energy = np.abs(errors).mean(axis=(0, 2)), np.linalg.norm(errors, axis=-1).mean(axis=0)
    for k in range(1, count):
        gaps = (errors[:k] - errors[k]) / (count * (count - 1))
        crps -= np.abs(gaps).sum(axis=0).mean(axis=-1)
        energy -= np.linalg.norm(gaps, axis=-1).sum(axis=0)
    return np.array([rmse, spread, crps, energy])


def over_starts(by_start: Array, weights: Array | None = None) -> dict[str, Array]:
    """Combine (start, score, lead) scores. `weights` over (..., start) must sum to one."""
    weights = np.full(len(by_start), 1 / len(by_start)) if weights is None else weights
    rmse, spread, crps, energy = by_start.swapaxes(0, 1)
    means = [np.sqrt(weights @ rmse**2), np.sqrt(weights @ spread**2)]
    return dict(zip(SCORES, [*means, weights @ crps, weights @ energy], strict=True))


def score_forecast(ensemble: Any, truth: Any, dt: float | None = None) -> xarray.Dataset:
    """The `rmse`, `spread`, `crps` and `energy_score` of ensemble forecasts, over `lead`.

    `ensemble` is over (start, member, lead, variable) and `truth` over (start, lead, variable).
    The leads are dt, 2 dt and so on, or without `dt` the `lead` coordinate of a DataArray.
    xarray objects may have these dimensions in any order, and may lack the last. Both scores are
    the fair ones. With M members, a calibrated ensemble has a spread of sqrt(M / (M + 1)) times
    its error.

    >>> score_forecast([[[[0.0]], [[2.0]]]], [[[3.0]]], dt=0.5).crps.item()
    1.0
    """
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
    by_start = [
        scores_of_one_start(
            finite_array(f"ensemble[{k}]", ensemble[k]), finite_array(f"truth[{k}]", truth[k])
        )
        for k in range(starts)
    ]
    scores = over_starts(np.array(by_start))
    found = {name: Variable("lead", scores[name], meaning) for name, meaning in SCORES.items()}
    sizes = {"starts": starts, "members": members}
    return netcdf.to_dataset("forecast scores", {"lead": lead, **found}, sizes)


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
        warnings.warn(doubt, TrustWarning, stacklevel=3)
    return Variable("lead", leads, "time since the start")

"""Scores of ensemble forecasts, by lead.

With M members x_i and the truth y, the fair energy score of Ferro (2014) is

    mean_i |x_i - y| - sum_{i < j} |x_i - x_j| / (M (M - 1)),

where |.| is the Euclidean norm over the variables. The fair CRPS is the same for one variable.
"Fair" means that the expected score is that of an endless ensemble, whatever M is.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from lrclosure import netcdf
from lrclosure.arrays import Array, dense_array
from lrclosure.netcdf import Variable

if TYPE_CHECKING:
    import xarray

SCORES = {
    "rmse": "root mean square error of the ensemble mean",
    "spread": "root mean variance of the members",
    "crps": "fair continuous ranked probability score, averaged over the variables",
    "energy_score": "fair energy score",
}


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


def scored(ensemble: Any, truth: Any, lead: Variable) -> xarray.Dataset:
    """`ensemble` is over (start, member, lead, variable), and is read one start at a time."""
    by_start = [
        scores_of_one_start(dense_array("ensemble", members), dense_array("truth", true))
        for members, true in zip(ensemble, truth, strict=True)
    ]
    scores = over_starts(np.array(by_start))
    found = {name: Variable("lead", scores[name], meaning) for name, meaning in SCORES.items()}
    sizes = {"starts": ensemble.shape[0], "members": ensemble.shape[1]}
    return netcdf.to_dataset("forecast scores", {"lead": lead, **found}, sizes)

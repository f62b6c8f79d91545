"""L2 errors between two sets of diagnostics, with their sampling uncertainty."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.linalg import norm

from lrclosure.arrays import Array
from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.diagnostics.statistics import Diagnostics, diagnose, value_range
from lrclosure.exceptions import InputError
from lrclosure.series.series import as_series

RESAMPLES = 1000


@dataclass(frozen=True)
class Score:
    """How far one diagnostic is from the reference. With one member, the uncertainty is None."""

    error: float  # ||model - reference|| / ||reference||
    absolute_error: float  # the L2 norm of the difference, as an integral over x or the lag
    error_low: float | None = None  # 95% interval
    error_high: float | None = None
    noise_floor: float | None = None  # the error that the sampling of both runs would give alone
    reference_floor: float | None = None  # the same for a second run of the reference
    replicates: Array | None = field(default=None, repr=False, compare=False)


def resampled_departures(
    diagnostics: Diagnostics, name: str, seed: Any, resamples: int = RESAMPLES
) -> Array:
    """Bootstrap draws, over members, of the sampling error of a curve. Needs two members.

    The plain bootstrap is too narrow for a few members, by a factor that is put back here.
    """
    members = diagnostics.members
    counts = np.random.default_rng(seed).multinomial(members, [1 / members] * members, resamples)
    departures = diagnostics.curve(name, counts / members) - diagnostics.curve(name)
    return departures * np.sqrt(members / (members - 1))


def score(
    model: Diagnostics, reference: Diagnostics, name: str, seed: int, resamples: int = RESAMPLES
) -> Score:
    """One seed gives one resampling of the reference, so that models can be compared in pairs."""
    truth = reference.curve(name)
    difference, scale = model.curve(name) - truth, norm(truth)
    if scale == 0:
        raise InputError(
            f"The reference's {name} is zero throughout; do the bins cover its values?"
        )
    grid = reference.grid(name)
    error = float(norm(difference) / scale)
    absolute = float(norm(difference) * np.sqrt(np.ptp(grid) / max(1, len(grid) - 1)))
    if min(model.members, reference.members) < 2:
        return Score(error, absolute)
    of_reference = resampled_departures(reference, name, [seed, 0], resamples)
    noise = resampled_departures(model, name, [seed, 1], resamples) - of_reference
    floor = float(np.sqrt(np.mean(norm(noise, axis=1) ** 2)) / scale)
    replicates = norm(difference + noise, axis=1) / norm(truth + of_reference, axis=1)

    # Sampling adds floor^2 to the squared error, and resampling adds it once more. Without both,
    # the interval is for the error of endless runs; it is then widened to hold the estimate.
    squared = replicates**2
    spread = np.quantile(squared, [0.025, 0.975]) - squared.mean()
    centre = max(error**2 - floor**2, 0)
    low, high = np.sqrt(np.maximum(centre + student_factor(model, reference) * spread, 0))
    reference_floor = float(np.sqrt(2 * np.mean(norm(of_reference, axis=1) ** 2)) / scale)
    low, high = min(float(low), error), max(float(high), error)
    return Score(error, absolute, low, high, floor, reference_floor, replicates)


def student_factor(*runs: Diagnostics) -> float:
    """Student's 97.5% quantile over the normal one, as a series in 1 / degrees of freedom.

    The last term is set by the exact value for one degree. It spares each job the import of scipy.
    """
    freedom = min(run.members for run in runs) - 1
    return sum(c / freedom**k for k, c in enumerate([1, 1.210, 1.440, 1.304, 0.811, 0.718]))


def compare(
    model: Any,
    reference: Any,
    dt: float | None = None,
    *,
    max_lag: float = 20.0,
    bins: int = 200,
    seed: int = 0,
) -> dict[str, Score]:
    """Score a model against a reference on every diagnostic.

    Give two slow series, which are then diagnosed on common bins, or two `Diagnostics`.
    """
    if isinstance(model, Diagnostics) != isinstance(reference, Diagnostics):
        raise InputError("Give two series or two results of diagnose(), not one of each.")
    if not isinstance(model, Diagnostics):
        pair = as_series(model, dt), as_series(reference, dt)
        if pair[0].variables != pair[1].variables:
            raise InputError(
                f"The model has {pair[0].variables} variables and the reference has "
                f"{pair[1].variables}; give the same slow variables of both."
            )
        limits = value_range(*pair)
        model, reference = (diagnose(s, max_lag=max_lag, bins=bins, limits=limits) for s in pair)
    for ours, theirs in (model.x, reference.x), (model.lag, reference.lag):
        if ours.shape != theirs.shape or not np.allclose(ours, theirs, rtol=1e-6, atol=0):
            raise InputError(
                "The two have different bins or lags; give both the same dt, max_lag, bins and "
                "limits."
            )
    return {name: score(model, reference, name, seed) for name in DIAGNOSTICS}

"""Faults of the noise: heavy tails, and fluctuations that restarting the fast system has changed.

They show in the residuals of the long runs well before they show in the statistics of x.
"""

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.fitting import tuning
from lrclosure.fitting.estimating.residuals import Residuals
from lrclosure.fitting.sampling.bursts import Round
from lrclosure.fitting.sampling.probes import Probes
from lrclosure.fitting.sampling.visits import ReducedModel, Visit


def residuals_of(closure: Closure, probes: Probes) -> Residuals:
    return Residuals(probes, probes.coupling - closure(probes.x))


def _squares(closure: Closure, residuals: Residuals) -> Array:
    """Squared residuals over (probe, variable), divided by any factor that x gives the noise."""
    squares, noise = residuals.values**2, closure.noise
    if noise and noise.gain is not None:
        variance = noise.variance(residuals.probes.x)
        squares /= variance / np.maximum(variance.mean(axis=0), tuning.TINY) + tuning.QUIETEST
    return squares


def _is_noise(residuals: Residuals) -> Array:
    """For each variable, whether its residuals matter and mostly fluctuate, unlike a misfit."""
    matters = residuals.fluctuation > tuning.FAINT_NOISE * residuals.probes.coupling.var(axis=0)
    return matters & residuals.is_mostly_noise


def tail_ratio(closure: Closure, probes: Probes) -> float:
    """The size of a rare residual over that of a common one, for the worst variable.

    A kurtosis would not do, since a steep term that is badly fitted has a large one too.
    """
    if len(probes.x) < tuning.SUBSAMPLE:
        return 0.0
    residuals = residuals_of(closure, probes)
    rare, common = np.percentile(_squares(closure, residuals), [tuning.RARE, tuning.COMMON], axis=0)
    ratios = np.sqrt(rare / np.where(common > 0, common, np.inf))
    return float(ratios[_is_noise(residuals)].max(initial=0))


def restart_factor(
    closure: Closure, runs: Round, model: ReducedModel, visit: Visit
) -> float | None:
    """The variance of the residuals in restarted runs, over that in the unbroken ones.

    None unless they clearly differ for some variable. The runs from x0 begin alike, perhaps with a
    transient, so they must be long, and only their later halves count.
    """
    probes, unbroken, terms = runs.probes, runs.unbroken, model.terms
    if unbroken < 2 or len(runs.paths) < unbroken + 4:
        return None
    if runs.paths.shape[1] * probes.span < tuning.RUN_DECAYS / 2 * visit.decay * model.dt:
        return None
    residuals = residuals_of(closure, probes)
    by_run = np.split(_squares(closure, residuals), np.flatnonzero(probes.position == 0)[1:])
    if len(by_run) != len(runs.paths):  # some were too short to leave a probe
        return None
    sizes = np.log(
        [terms.pooled(one[len(one) // 2 :]).mean(axis=0) + tuning.TINY for one in by_run]
    )
    home, restarted = sizes[:unbroken], sizes[unbroken:]
    change = restarted.mean(axis=0) - home.mean(axis=0)
    # Student's test, with one variance for both groups, since the runs from x0 are few.
    variance = sum(len(one) * one.var(axis=0) for one in (home, restarted)) / (len(sizes) - 2)
    error = np.sqrt(variance / len(home) + variance / len(restarted))
    among_many = np.sqrt(max(1, np.log(terms.equations)))  # as the largest by chance grows
    least = np.maximum(tuning.SIGNIFICANT * among_many * error, tuning.SIZEABLE)
    changed = change[(np.abs(change) > least) & terms.pooled(_is_noise(residuals)).any(axis=0)]
    return float(np.exp(changed[np.abs(changed).argmax()])) if len(changed) else None

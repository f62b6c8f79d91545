"""The sampling error of a diagnostic: from a run's members, and from refits of its closure."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.diagnostics.statistics import Diagnostics

FEWEST_REFITS = 4  # fewer count as this many, or Student's factor alone would fill the interval


class Refits(NamedTuple):
    """Runs of closures that were fitted independently, each to `share` of the closure's data."""

    runs: Sequence[Diagnostics]
    share: float

    def departures(self, of_members: Callable[[Diagnostics], Array]) -> Array:
        """Over (refit, ...). Their squares sum to the variance that the fit gives a statistic.

        `of_members` gives that statistic for each member of a run. The refits' spread holds the
        sampling of their own runs too, which their members measure, and which is taken out.
        """
        values = np.array([of_members(run) for run in self.runs])
        refits, members = values.shape[:2]
        centred = values.mean(axis=1) - values.mean(axis=(0, 1))
        between = (centred**2).sum(axis=0) / (refits - 1)
        within = values.var(axis=1, ddof=1).mean(axis=0) / members
        of_fit = np.maximum(between - within, 0) / np.where(between > 0, between, 1)
        return centred * np.sqrt(self.share * of_fit / (refits - 1))


def resampled_departures(diagnostics: Diagnostics, name: str, seed: Any, resamples: int) -> Array:
    """Bootstrap draws, over members, of the sampling error of a curve. Needs two members.

    The plain bootstrap is too narrow for a few members, by a factor that is put back here.
    """
    members = diagnostics.members
    weights = resampled_weights(members, seed, resamples)
    departures = diagnostics.curve(name, weights) - diagnostics.curve(name)
    return departures * np.sqrt(members / (members - 1))


def resampled_weights(members: int, seed: Any, resamples: int) -> Array:
    """Over (resample, member)."""
    counts = np.random.default_rng(seed).multinomial(members, [1 / members] * members, resamples)
    return counts / members


def student_quantile(*sample_sizes: int) -> float:
    """The half-width of a 95% interval in standard errors, for the smallest of these samples."""
    from scipy.special import stdtrit

    return float(stdtrit(min(sample_sizes) - 1, 0.975))


def half_width(
    diagnostics: Diagnostics, of_members: Callable[[Diagnostics], Array], refits: Refits | None
) -> Array:
    """Of the 95% interval of a statistic, point by point."""
    variance = of_members(diagnostics).var(axis=0, ddof=1) / diagnostics.members
    sizes = [diagnostics.members]
    if refits:
        variance += (refits.departures(of_members) ** 2).sum(axis=0)
        sizes.append(max(len(refits.runs), FEWEST_REFITS))
    return student_quantile(*sizes) * np.sqrt(variance)

"""The sampling error of a diagnostic: from a run's members, and from refits of its closure."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.diagnostics.statistics import Diagnostics


class Refits(NamedTuple):
    """Runs of closures that were fitted independently, each to `share` of the closure's data."""

    runs: Sequence[Diagnostics]
    share: float

    def departures(self, name: str, along: Array | None = None) -> Array:
        """Over (refit, ...). Their squares sum to the variance that the fit gives the curve.

        With `along`, the same for the curve's dot product with it. The refits' spread holds the
        sampling of their own runs too, which their members measure, and which is taken out.
        """
        curves = np.array([run.member_curves(name) for run in self.runs])
        values = curves if along is None else curves @ along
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
    counts = np.random.default_rng(seed).multinomial(members, [1 / members] * members, resamples)
    departures = diagnostics.curve(name, counts / members) - diagnostics.curve(name)
    return departures * np.sqrt(members / (members - 1))


def student_quantile(*sample_sizes: int) -> float:
    """The half-width of a 95% interval in standard errors, for the smallest of these samples."""
    from scipy.special import stdtrit

    return float(stdtrit(min(sample_sizes) - 1, 0.975))


def half_band(diagnostics: Diagnostics, name: str, refits: Refits | None = None) -> Array:
    """The half-width of a curve's 95% band, point by point."""
    variance = diagnostics.member_curves(name).var(axis=0, ddof=1) / diagnostics.members
    sizes = [diagnostics.members]
    if refits:
        variance += (refits.departures(name) ** 2).sum(axis=0)
        sizes.append(len(refits.runs))
    return student_quantile(*sizes) * np.sqrt(variance)

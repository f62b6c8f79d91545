"""The data of a fit. A probe is the mean coupling term over a short time, with the mean of x."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lrclosure.arrays import Array
from lrclosure.fitting import tuning
from lrclosure.fitting.terms import Terms
from lrclosure.systems.affine import AffineCoupling


@dataclass(frozen=True, eq=False)
class Probes:
    """Probes in order of time, in bursts. A burst is one unbroken run."""

    x: Array  # (probe, slow variable)
    means: Array  # the coupling term, followed by the parts of `affine` if there is one
    position: Array  # of each probe in its burst, from zero
    span: float  # the slow time of one probe
    lags: int = 0  # the probes over which the fast variables remember
    coupled: bool = False  # whether the coupling term moved x, or else x was prescribed
    affine: AffineCoupling | None = None

    @property
    def coupling(self) -> Array:
        return self.means[:, : self.x.shape[1]]

    @property
    def parts(self) -> Array:
        return self.means[:, self.x.shape[1] :]

    @cached_property
    def first(self) -> Array:
        """For each probe, the first of its burst."""
        return np.arange(len(self.x)) - self.position

    def with_parts(self, affine: AffineCoupling | None) -> "Probes":
        """Turn the last `means`, which are at the stations of `affine`, into its parts."""
        if affine is None:
            return self
        term, *at_stations = np.split(self.means, 1 + len(affine.stations), axis=1)
        return replace(self, means=np.hstack([term, affine.parts_from(at_stations)]), affine=affine)

    def only(self, kept: Array) -> "Probes":
        """Where probes are left out, the next one starts a new burst."""
        if kept.all():
            return self
        rows = np.flatnonzero(kept)
        starts = (self.position[rows] == 0) | (np.diff(rows, prepend=-2) > 1)
        place = np.arange(len(rows))
        position = place - np.maximum.accumulate(np.where(starts, place, 0))
        return replace(self, x=self.x[rows], means=self.means[rows], position=position)

    def blocks(self, count: int) -> Array:
        """A number from 0 to `count` - 1 for each probe. Neighbours, being alike, share one."""
        return np.repeat(np.arange(count), np.diff(np.arange(count + 1) * len(self.x) // count))


def pooled(parts: list[Probes]) -> Probes:
    """All the probes in one, with the timing of the last part."""
    if len(parts) == 1:
        return parts[0]
    x, means, position = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("x", "means", "position")
    )
    return replace(parts[-1], x=x, means=means, position=position)


def in_bursts(x: Array, means: Array, span: float, lags: int = 0, coupled: bool = False) -> Probes:
    """Probes from arrays over (burst, probe, variable)."""
    position = np.tile(np.arange(x.shape[1]), len(x))
    rows = (values.reshape(len(position), values.shape[2]) for values in (x, means))
    return Probes(next(rows), next(rows), position, span, lags, coupled)


def reaching(probes: Probes, states: Array, terms: Terms) -> Probes:
    """Keep each burst from when it comes near the range of `states`, until it goes far away.

    An early closure may have led the fit far astray, and such probes would bend the polynomial.
    """

    def so_far(happened: Array) -> Array:
        count = np.cumsum(happened)
        return count > (count - happened)[probes.first]

    distance = half_widths(probes.x, *terms.bounds(states), terms.width(probes.x))
    entered = so_far(distance < tuning.NEAR)
    kept = entered & ~so_far(entered & (distance > tuning.FAR))
    return probes.only(kept) if kept.mean() > tuning.FEWEST_KEPT else probes


def half_widths(x: Array, lower: Array, upper: Array, probed_width: Array) -> Array:
    """How far each state is from the centre of a range, in the variable that is furthest."""
    # A variable that has come to rest gives no scale by which to call a state far.
    moves = (upper - lower > tuning.STILL * probed_width) & ~is_at_rest(lower, upper)
    return (np.abs(2 * x - lower - upper)[:, moves] / (upper - lower)[moves]).max(axis=1, initial=0)


def stays_away(run: Array, lower: Array, upper: Array, probed_width: Array) -> bool:
    """Whether one variable never enters its range. Of many variables, some is always outside."""
    nearest = np.clip((lower + upper) / 2, run.min(axis=0), run.max(axis=0))
    return bool(half_widths(nearest[None], lower, upper, probed_width)[0] > 1)


def is_at_rest(lower: Array, upper: Array) -> Array:
    """For each variable, whether its range is no more than rounding."""
    return upper - lower <= tuning.ROUNDING * np.maximum(np.abs(upper), tuning.NEAR_ZERO)


def most_probes(variables: int) -> int:
    """The most probes that a fit keeps in memory."""
    return max(tuning.MOST_PROBED_VALUES // variables, tuning.FEWEST_KEPT_PROBES)

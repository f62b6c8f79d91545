"""The trial of a closure: ensembles of its reduced model against runs of the full model."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.checking import climate
from lrclosure.checking.climate import Climate, Distance, Ruler
from lrclosure.steps import steps_to_cover

BLOWN_UP = Distance(1.0, 0, "")  # as different as can be
NEGLIGIBLE = 0.1  # an error that is at most this far beyond chance passes, even if it can be seen
_MARGIN = 1.2  # an error can be seen if it is this many times the worst that chance gave
_MARGIN_GROWTH = 0.1  # of that margin, for each factor e in the number of trials that must pass
# Short runs get many ensembles, to measure chance well. So does a closure with many trials.
_FEWEST_ENSEMBLES, _MOST_ENSEMBLES = 8, 64
_MOST_DECAYS, _FEWEST_RUNS = 4000, 16  # further runs would sharpen the trial beyond any use
_NUDGE = 1e-4  # of the way to another state
_MEASURES = climate.distance, climate.mean_distance, climate.deviation_distance


class ReducedRuns(NamedTuple):
    """A reduced model with its closure."""

    # (states, time between samples, samples, seed) -> (member, sample, variable); NaN if blown up
    run: Callable[[Array, float, int, int], Array]
    dt: float
    effort: int  # the member steps that a set of runs may take
    ring: bool


class FullRuns(NamedTuple):
    paths: Array  # x over (member, time, variable), with the start first
    interval: float
    decay: float  # the time in which the slowest autocorrelation falls to 1/e
    width: Array  # the range of each variable
    spin_up: int = 0  # samples after the start, which are not compared
    apart: int = 0  # this many of the first members are also judged by themselves


class Trial(NamedTuple):
    """How far the full model's statistics are from the reduced model's."""

    error: Distance
    chance: float  # the typical distance between the reduced model's own ensembles
    floor: float  # the smallest error that can be told from chance
    is_of_a_part: bool = False  # whether these are the figures of the members that are `apart`

    @property
    def excess(self) -> float:
        """Above zero if the closure has failed."""
        return self.error.size - max(self.floor, self.chance + NEGLIGIBLE)

    def failure(self, names: list[str], full_model: str) -> str:
        """The sentence that says how the closure has failed."""
        if self.error == BLOWN_UP:
            return (
                "The closure fails its trial: the reduced model blew up, or it reached states at "
                "which the full model blows up."
            )
        return (
            f"The closure fails its trial against {full_model}: {self.error.subject(names)} is off "
            f"by {self.error.size:.2f}, where chance explains {self.chance:.2f}."
        )


def trial(reduced: ReducedRuns, full: FullRuns, trials: int = 1) -> Trial:
    """Run several ensembles of the reduced model from the starts of the `full` runs.

    If the closure is right, the full model looks like one more of those ensembles. The result is
    that of the worst failure, or else that of the distributions and autocorrelations. The margin
    for chance grows with the number of `trials` that the closure must pass.
    """
    if not len(full.paths):
        return Trial(BLOWN_UP, 0.0, 0.0)
    decay, length = full.decay / full.interval, full.paths.shape[1]
    every = max(1, int(len(full.paths) / max(_MOST_DECAYS * decay / length, _FEWEST_RUNS)))
    starts, paths = full.paths[::every, 0], full.paths[::every, 1:]
    stride, lags = climate.sampling_stride(
        decay, paths[:, full.spin_up :].shape, reduced.ring, reduced.dt / full.interval
    )
    sampled, skipped = paths[:, stride - 1 :: stride], full.spin_up // stride
    ruler = Ruler(sampled[:, skipped:], lags, full.width, reduced.ring)
    apart = steps_to_cover(full.apart, every)
    parts = [slice(None), slice(apart)] if 0 < apart < len(paths) else [slice(None)]

    steps = len(paths) * length * full.interval / reduced.dt
    affordable = min(reduced.effort / steps, climate.MOST_VALUES / sampled.size)
    count = int(np.clip(affordable, _FEWEST_ENSEMBLES * min(trials, 4), _MOST_ENSEMBLES))
    at_once = int(np.clip(climate.MOST_VALUES // sampled.size, 1, count))
    ensembles: list[list[Climate]] = []
    for seed in range(steps_to_cover(count, at_once)):
        # Without noise, only chaos can part the ensembles, so they start slightly apart.
        members = np.tile(starts, (at_once, 1))
        inward = sampled[0, sampled.shape[1] // 2] - members
        members += _NUDGE * np.random.default_rng(seed).random((len(members), 1)) * inward
        runs = reduced.run(members, stride * full.interval, sampled.shape[1], seed)
        if not np.isfinite(runs).all():
            return Trial(BLOWN_UP, 0.0, 0.0)
        for ensemble in np.split(runs[:, skipped:], at_once):
            ensembles.append([ruler.climate(ensemble[part]) for part in parts])

    found, margin = [], _MARGIN * (1 + _MARGIN_GROWTH * np.log(trials))
    for is_a_part, (part, own) in enumerate(zip(parts, zip(*ensembles, strict=True), strict=True)):
        # The few members that are apart give a second, rougher test, with a wider margin.
        truth, allowed = ruler.climate(sampled[part, skipped:]), margin**4 if is_a_part else margin
        found += [
            one._replace(is_of_a_part=bool(is_a_part)) for one in _judged(truth, own, allowed)
        ]
    worst = max(found, key=lambda one: one.excess)
    return worst if worst.excess > 0 else found[0]


def _judged(truth: Climate, ensembles: tuple[Climate, ...], margin: float) -> list[Trial]:
    """By each measure. Chance is the distance of one ensemble from the mean of the others."""
    count, sums = len(ensembles), [np.sum(one, axis=0) for one in zip(*ensembles, strict=True)]
    mean = Climate._make(total / count for total in sums)
    others = [
        Climate._make((total - own) / (count - 1) for total, own in zip(sums, one, strict=True))
        for one in ensembles
    ]
    trials = []
    for measure in _MEASURES:
        by_chance = [measure(*pair).size for pair in zip(ensembles, others, strict=True)]
        trials.append(
            Trial(measure(truth, mean), float(np.mean(by_chance)), margin * max(by_chance))
        )
    return trials

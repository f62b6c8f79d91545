"""The trial of a closure: its reduced model against runs of the coupled system."""

from typing import NamedTuple

import numpy as np

from lrclosure.closures.closure import Closure
from lrclosure.fitting import tuning
from lrclosure.fitting.climate import Climate, Distance, Ruler, averaged, distance, sampling_stride
from lrclosure.fitting.sampling.bursts import Round
from lrclosure.fitting.sampling.probes import Probes
from lrclosure.fitting.sampling.visits import ReducedModel, Visit
from lrclosure.steps import steps_to_cover

BLOWN_UP = Distance(1.0, 0, "")  # as different as can be


class Trial(NamedTuple):
    """How far the coupled system's statistics are from the reduced model's."""

    error: Distance
    chance: float  # the same between the reduced model's own ensembles; it becomes `trial_floor`
    worst_chance: float
    unbroken: bool = False  # whether these are the figures of the runs from x0 and z0 alone

    @property
    def excess(self) -> float:
        """Above zero if the closure has failed."""
        margin = tuning.WORST_UNBROKEN if self.unbroken else tuning.WORST_CHANCE
        allowed = max(self.chance + tuning.WRONG, margin * self.worst_chance)
        return self.error.size - allowed

    def bluntness(self, tolerance: float) -> float:
        """Above one if the trial cannot yet rule out a large error, and longer runs would help."""
        largest_error = self.error.size + self.chance
        return min(largest_error / (tuning.RULED_OUT * tolerance), self.chance / tolerance)


def against_coupled(
    model: ReducedModel, closure: Closure, probes: Probes, runs: Round, visit: Visit
) -> Trial:
    """Run several ensembles of the reduced model from the starts of the coupled system's `runs`.

    If the closure is right, the coupled system looks like one more of those ensembles. The runs
    that began at x0 and z0 must do so by themselves too.
    """
    terms, decay = model.terms, visit.decay * model.dt / probes.span  # in probes
    if not len(runs.paths):
        return Trial(BLOWN_UP, 0.0, 0.0)
    # Further runs would sharpen the trial beyond any use, and each takes time to repeat.
    enough = tuning.TRIAL_DECAYS * decay / runs.paths.shape[1]
    every = max(1, int(len(runs.paths) / max(enough, tuning.MEMBERS)))
    starts, paths = runs.paths[::every, 0], runs.paths[::every, 1:]
    stride, lags = sampling_stride(decay, paths.shape, terms, model.dt / probes.span)
    coupled = paths[:, stride - 1 :: stride]
    samples, ruler = coupled.shape[1], Ruler(coupled, lags, terms.width(probes.x), terms)
    unbroken = steps_to_cover(runs.unbroken, every)
    parts = [slice(None), slice(unbroken)] if 0 < unbroken < len(paths) else [slice(None)]

    ours: list[list[Climate]] = []
    at_once = int(np.clip(tuning.MOST_VALUES // coupled.size, 1, tuning.TRIAL_ENSEMBLES))
    for seed in range(steps_to_cover(tuning.TRIAL_ENSEMBLES, at_once)):
        reduced = model.run(
            closure, np.tile(starts, (at_once, 1)), stride * probes.span, samples, seed
        )
        if not np.isfinite(reduced).all():
            return Trial(BLOWN_UP, 0.0, 0.0)
        ours += [[ruler.climate(own[part]) for part in parts] for own in np.split(reduced, at_once)]
    whole, *alone = (
        _judged(ruler.climate(coupled[part]), list(own))
        for part, own in zip(parts, zip(*ours, strict=True), strict=True)
    )
    alone = [one._replace(unbroken=True) for one in alone]
    worse = (one for one in alone if one.excess > max(0, whole.excess))
    return next(worse, whole)


def _judged(truth: Climate, ours: list[Climate]) -> Trial:
    others = (averaged(ours[:k] + ours[k + 1 :]) for k in range(len(ours)))
    by_chance = [distance(one, rest).size for one, rest in zip(ours, others, strict=True)]
    return Trial(distance(truth, averaged(ours)), float(np.mean(by_chance)), max(by_chance))

"""The two checks of a fit: against rivals from half of its probes, and against the model."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.fitting import tuning
from lrclosure.fitting.climate import Climate, Distance, Ruler, averaged, distance
from lrclosure.fitting.estimating.estimate import Drift, Estimate
from lrclosure.fitting.sampling.probes import Probes
from lrclosure.fitting.sampling.visits import ReducedModel, Visit
from lrclosure.fitting.terms import Terms, by_degree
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

    @property
    def leaves_room(self) -> bool:
        """Whether it has failed or nearly so, and by enough for another closure to beat it."""
        return self.excess > -tuning.NEAR_MISS and self.error.size > 2 * self.chance

    def beats(self, other: "Trial") -> bool:
        """Whether it is better by more than chance, against the same runs."""
        return other.excess - self.excess > self.chance


def _rivals(probes: Probes, terms: Terms, found: Estimate) -> Iterator[Closure]:
    """Closures from a random half of the probes, each followed by that from the other half.

    They have the simplest terms put back.
    """
    noise, random = found.closure.noise, np.random.default_rng(0)
    assert noise
    drift, blocks = Drift(probes, terms).given(noise), min(tuning.BLOCKS, len(probes.x))
    splits = [random.permutation(blocks) < blocks / 2 for _ in range(tuning.RIVAL_PAIRS)]
    halves = np.array([half for split in splits for half in (split, ~split)], float)
    sums = drift.residuals(drift.regression.draft(found.choice)).long_run_variances(blocks)
    whole, *own = (one[:-1] / max(one[-1], 1) for one in [sums.sum(axis=0), *(halves @ sums)])
    ratios = np.array(
        [
            terms.pooled(one).mean(axis=0)
            / np.maximum(terms.pooled(whole).mean(axis=0), tuning.TINY)
            for one in own
        ]
    )
    ratios = ratios.clip(1 / tuning.RIVAL_NOISE, tuning.RIVAL_NOISE)
    wider = [sorted({*own, *terms.basic(k)}, key=by_degree) for k, own in enumerate(found.choice)]
    for equations, ratio in zip(
        drift.regression.solve_on(wider, halves, ratios), ratios, strict=True
    ):
        yield replace(
            drift.closure(equations), noise=noise.scaled(terms.by_variable(np.sqrt(ratio)))
        )


def _most_values(terms: Terms) -> int:
    return max(tuning.MOST_VALUES, tuning.VALUES_PER_VARIABLE * terms.equations)


def sampling_error(
    model: ReducedModel, probes: Probes, found: Estimate, visit: Visit
) -> float | None:
    """How far the reduced model's statistics would move if the probes were drawn again.

    Closures from two halves of the probes lie twice as far apart as that. The result is None if it
    cannot be measured, since the model strays or blows up.
    """
    if not visit.stayed_within:
        return None
    # The runs share their noise, and are longer than the probes, to hide their own sampling.
    terms, shortest = model.terms, tuning.RIVAL_DECAYS * visit.decay
    effort = tuning.RIVAL_EFFORT * model.effort(found.closure)
    members = int(np.clip(effort / shortest, *tuning.RIVAL_MEMBERS))
    wanted = max(tuning.RIVAL_LENGTH * len(probes.x) * probes.span / model.dt / members, shortest)
    steps = max(min(wanted, effort / members), tuning.RIVAL_STEPS)
    resolving = min(visit.decay / tuning.SAMPLES_PER_DECAY, steps / tuning.FEWEST_SAMPLES)
    stride = int(max(1, resolving, steps * members * terms.slow / _most_values(terms)))
    x, samples = np.resize(visit.ends, (members, terms.slow)), int(steps / stride)
    lags = int(np.clip(tuning.LONGEST_LAG * visit.decay / stride, 1, tuning.LAG_SHARE * samples))

    climates: list[Climate] = []
    for closure in _rivals(probes, terms, found):
        run = model.run(closure, x, stride * model.dt, samples, 0)
        run = run[:, int(tuning.SPIN_UP * samples) :]
        if not np.isfinite(run).all():
            return None
        if not climates:
            ruler = Ruler(run, lags, _width(probes, terms), terms)
        climates.append(ruler.climate(run))
    apart = [distance(*pair).size for pair in zip(climates[::2], climates[1::2], strict=True)]
    return float(np.sqrt(np.mean(np.square(apart))) / 2)


def against_coupled(
    model: ReducedModel,
    closure: Closure,
    probes: Probes,
    paths: Array,
    visit: Visit,
    unbroken: int = 0,
) -> Trial:
    """Run several ensembles of the reduced model from the starts of the coupled system's runs.

    `paths` are those runs, over (run, time, variable), from the start on and one probe apart. If
    the closure is right, the coupled system looks like one more of those ensembles. The first few
    runs are `unbroken`, and must do so by themselves too.
    """
    starts, paths, terms = paths[:, 0], paths[:, 1:], model.terms
    if not len(paths):
        return Trial(BLOWN_UP, 0.0, 0.0)
    decay = visit.decay * model.dt / probes.span  # in probes
    wanted = max(
        model.dt / probes.span, decay / tuning.SAMPLES_PER_DECAY, paths.size / _most_values(terms)
    )
    stride = int(np.clip(round(wanted), 1, max(1, paths.shape[1] // tuning.TRIAL_SAMPLES)))
    coupled = paths[:, stride - 1 :: stride]
    samples = coupled.shape[1]
    lags = int(np.clip(tuning.LONGEST_LAG * decay / stride, 1, samples // 2))
    ruler, parts = (
        Ruler(coupled, lags, _width(probes, terms), terms),
        [slice(None), slice(unbroken)][: 1 + bool(unbroken)],
    )

    ours: list[list[Climate]] = []
    at_once = int(np.clip(tuning.MOST_VALUES // coupled.size, 1, tuning.TRIAL_ENSEMBLES))
    for seed in range(steps_to_cover(tuning.TRIAL_ENSEMBLES, at_once)):
        reduced = model.run(
            closure, np.tile(starts, (at_once, 1)), stride * probes.span, samples, seed
        )
        if not np.isfinite(reduced).all():
            return Trial(BLOWN_UP, 0.0, 0.0)
        ours += [
            [ruler.climate(runs[part]) for part in parts] for runs in np.split(reduced, at_once)
        ]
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


def _width(probes: Probes, terms: Terms) -> Array:
    lower, upper = terms.bounds(probes.x)
    return upper - lower

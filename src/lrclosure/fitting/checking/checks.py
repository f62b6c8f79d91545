"""The two checks of a fit: against rivals from half of its probes, and against the model."""

from typing import NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.fitting.climate import Distance, averaged, climates, distance
from lrclosure.fitting.estimating.estimate import Estimate, estimate
from lrclosure.fitting.sampling.probes import Probes
from lrclosure.fitting.sampling.visits import ReducedModel, Visit

_RIVALS = 4
_BLOCKS = 32  # of probes, half of which make a rival
_TRIAL_ENSEMBLES = 8
_DECAY_TIMES = 8  # the longest lag of the autocorrelations
_MOST_WORK = 3 * 10**8  # member steps times the terms of all equations, in one set of runs
_MOST_VALUES = 2**21  # of one set of runs

BLOWN_UP = Distance(1.0, 0, "")  # in place of a distance that cannot be measured


class Trial(NamedTuple):
    """How far the coupled system's statistics are from the reduced model's."""

    error: Distance
    chance: float  # the same between the reduced model's own ensembles; it becomes `trial_floor`
    worst_chance: float


def sampling_error(model: ReducedModel, probes: Probes, found: Estimate, visit: Visit) -> float:
    """How far the reduced model's statistics would move if the probes were drawn again.

    It is estimated from rivals: closures that are fitted to a random half of the probes. They also
    have the simplest terms, in case selection dropped a real one.
    """
    if not visit.stayed_within:
        return BLOWN_UP.size
    terms, random = model.terms, np.random.default_rng(0)
    simplest = terms.simplest(20).candidates[: max(4, 2 * terms.slow + 6)]
    wider = found._replace(choice=[tuple(sorted({*own, *simplest})) for own in found.choice])
    closures = [found.closure]
    for _ in range(_RIVALS):
        half = probes.only(random.permutation(_BLOCKS)[probes.blocks(_BLOCKS)] < _BLOCKS // 2)
        closures.append(estimate(half, terms, model.dt, wider, search=False).closure)

    # The runs share their noise, and are much longer than the probes, to hide their own sampling.
    effort = min(model.slow.effort, _MOST_WORK // (terms.slow * (10 + max(map(len, wider.choice)))))
    members = int(np.clip(effort / (50 * visit.decay), 16, 64))
    wanted = max(8 * len(probes.x) * probes.span / model.dt / members, 50 * visit.decay)
    steps = max(min(wanted, effort / members), 256)
    stride = int(
        max(1, min(visit.decay, steps / 16) / 4, steps * members * terms.slow / _MOST_VALUES)
    )
    x, samples = np.resize(visit.ends, (members, terms.slow)), int(steps / stride)
    runs = [model.run(one, x, stride * model.dt, samples, 0)[:, samples // 8 :] for one in closures]
    if not np.isfinite(runs).all():
        return BLOWN_UP.size
    lags = int(np.clip(_DECAY_TIMES * visit.decay / stride, 1, samples // 4))
    own, *rivals = climates(runs, lags, _width(probes, model), terms)
    return float(np.sqrt(np.mean([distance(own, rival).size ** 2 for rival in rivals])))


def against_coupled(
    model: ReducedModel, closure: Closure, probes: Probes, paths: Array, visit: Visit
) -> Trial:
    """Run several ensembles of the reduced model from the starts of the coupled system's runs.

    `paths` are those runs, over (run, time, variable), from the start on and one probe apart.
    If the closure is right, the coupled system looks like one more of those ensembles.
    """
    starts, paths = paths[:, 0], paths[:, 1:]
    if not len(paths):
        return Trial(BLOWN_UP, 0.0, 0.0)
    decay = visit.decay * model.dt / probes.span  # in probes
    wanted = max(model.dt / probes.span, decay / 4, paths.size * _TRIAL_ENSEMBLES / _MOST_VALUES)
    stride = int(np.clip(round(wanted), 1, max(1, paths.shape[1] // 8)))
    coupled = paths[:, stride - 1 :: stride]
    samples, x = coupled.shape[1], np.tile(starts, (_TRIAL_ENSEMBLES, 1))
    reduced = model.run(closure, x, stride * probes.span, samples, seed=0)
    if not np.isfinite(reduced).all():
        return Trial(BLOWN_UP, 0.0, 0.0)
    lags = int(np.clip(_DECAY_TIMES * decay / stride, 1, samples // 2))
    runs = [coupled, *np.split(reduced, _TRIAL_ENSEMBLES)]
    truth, *ours = climates(runs, lags, _width(probes, model), model.terms)
    by_chance = [
        distance(one, averaged(ours[:k] + ours[k + 1 :])).size for k, one in enumerate(ours)
    ]
    return Trial(distance(truth, averaged(ours)), float(np.mean(by_chance)), max(by_chance))


def _width(probes: Probes, model: ReducedModel) -> Array:
    lower, upper = model.terms.bounds(probes.x)
    return upper - lower

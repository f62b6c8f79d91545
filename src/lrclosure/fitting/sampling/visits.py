"""Run the reduced model, to find the slow states that are worth probing."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.checking.climate import FINEST, decay_lags, settling_samples
from lrclosure.checking.trial import FullRuns, ReducedRuns, Trial, trial
from lrclosure.closures.angles import wrapped
from lrclosure.closures.closure import Closure
from lrclosure.closures.covariances import unit_free_root
from lrclosure.closures.noise import Noise
from lrclosure.exceptions import InputError
from lrclosure.fitting import tuning
from lrclosure.fitting.sampling.probes import Probes, is_at_rest
from lrclosure.fitting.slow_equations import SlowEquations
from lrclosure.fitting.terms import Terms
from lrclosure.steps import steps_to_cover
from lrclosure.systems.routines import trial_states


class _UnitFreeNoise(Noise):
    """The symmetric root of a covariance mixes units, and a seed would then give other states."""

    @cached_property
    def root(self) -> Array:
        return unit_free_root(self.covariance)


class Visit(NamedTuple):
    """Where the reduced model goes."""

    lasting: Array  # (state, variable): the states of its last stretch
    passing: Array  # those on the way there, beyond the probes, or given by the user
    ends: Array  # (member, variable), to go on from
    stayed_within: bool = False  # whether it stayed among the probed states
    decay: int = 1  # its decay time, in steps
    scouted: Array | None = None  # where it last went with more noise

    @property
    def states(self) -> Array:
        return np.vstack([self.lasting, self.passing])


@dataclass(frozen=True, eq=False)
class ReducedModel:
    slow: SlowEquations
    anchors: Array  # (state, variable): x0, and the states at which the closure must hold
    dt: float
    terms: Terms
    random: np.random.Generator

    def __post_init__(self) -> None:
        for k, period in enumerate([] if self.terms.periods is None else self.terms.periods):
            if period and not self.repeats(k, period):
                raise InputError(
                    f"periods gives {period:g} for slow variable {k}, but f does not repeat itself "
                    "after that. Give the true period, or None."
                )

    @property
    def at_anchors(self) -> Visit:
        return Visit(self.anchors, self.anchors, self.anchors)

    def run(self, closure: Closure, x: Array, interval: float, samples: int, seed: int) -> Array:
        if noise := closure.noise:
            parts = {one.name: getattr(noise, one.name) for one in fields(noise)}
            closure = replace(closure, noise=_UnitFreeNoise(**parts))
        stride = steps_to_cover(interval, self.dt)
        with np.errstate(all="ignore"):
            run = self.slow.run(closure, x, interval / stride, stride, samples, seed)
            return wrapped(run, self.terms.periods)

    def trial(
        self,
        closure: Closure,
        paths: Array,
        probes: Probes,
        visit: Visit,
        unbroken: int = 0,
        trials: int = 1,
    ) -> Trial:
        """Try a closure against `paths` of the coupled system. The first `unbroken` began at x0."""
        reduced = ReducedRuns(
            partial(self.run, closure), self.dt, self.effort(closure) // 2, self.terms.ring
        )
        spin_up = settling_samples(paths) if unbroken else 0
        times = probes.span, visit.decay * self.dt
        full = FullRuns(paths, *times, self.terms.width(probes.x), spin_up, unbroken)
        return trial(reduced, full, trials)

    def repeats(self, variable: int, period: float) -> bool:
        """Whether f is the same one `period` further along this variable."""
        x = trial_states(self.anchors[0])
        further = x + period * (np.arange(x.shape[1]) == variable)
        with np.errstate(all="ignore"):
            here, there = self.slow.f(x), self.slow.f(further)
            return bool((np.abs(there - here) <= tuning.PERTURBATION * np.abs(here).max()).all())

    def effort(self, closure: Closure) -> int:
        """The member steps that one run with this closure may take."""
        terms = closure.polynomial.size if closure.polynomial else 0
        return int(
            min(self.slow.effort, tuning.MOST_WORK / (terms + tuning.OVERHEAD * closure.size))
        )

    def visit(
        self,
        closure: Closure,
        probes: Probes,
        before: Visit,
        most: float = np.inf,
        brief: bool = False,
    ) -> Visit:
        """Run in ever longer stretches, until two are alike or the members stray too far.

        No stretch has over about `most` steps. A `brief` visit may end after the second.
        """
        affordable = max(self.effort(closure) / tuning.VISIT_EFFORT, 2 * tuning.VISIT_SAMPLES)
        longest = min(most, tuning.LONGEST_VISIT, affordable)
        share = tuning.SHORTEST_VISIT * min(1, tuning.FEW_VARIABLES / self.terms.equations)
        share = 1 if len(self.anchors) > 1 else share  # to see rare passages between wells
        shortest = 0 if brief else share * longest
        members = np.clip(len(self.anchors), tuning.MEMBERS, tuning.MOST_MEMBERS)
        x = self.anchors[np.arange(members) * len(self.anchors) // members]
        if not before.stayed_within:  # half go on from where the last closure left off
            x[1::2] = np.resize(before.ends, x[1::2].shape)
        lower, upper = self.terms.bounds(probes.x)
        is_near, width = self._trusted_range(probes), upper - lower
        # Each stretch gives as many passing states as the anchors do.
        passing = [
            np.resize(self.anchors, (max(tuning.SAMPLED_STATES, len(self.anchors)), len(width)))
        ]
        earlier: Any = None
        stride = 1
        while True:
            run = self.run(
                closure, x, stride * self.dt, tuning.VISIT_SAMPLES, new_seed(self.random)
            )
            near = np.logical_and.accumulate(is_near(run), axis=1)
            if near[:, -1].mean() < tuning.BULK:
                ends = np.concatenate([x[:, None], run], axis=1)[range(members), near.sum(axis=1)]
                return Visit(np.vstack([ends, run[near]]), np.vstack(passing), ends)
            run = run[np.resize(np.flatnonzero(near[:, -1]), members)]  # replace the few that left
            x, states = run[:, -1], run.reshape(-1, len(width))
            steps = stride * tuning.VISIT_SAMPLES
            may_end = earlier is not None and steps >= shortest
            if may_end and (steps >= longest or self._alike(earlier, run, width)):
                break
            passing.append(some(states, len(passing[0]), self.random))
            earlier, stride = run, 2 * stride
        beyond = np.abs(2 * states - lower - upper) > (1 + 2 * FINEST) * width
        if beyond.any():  # rare as these states may be, the closure is a guess there
            count = len(passing) * len(passing[0])
            passing.append(some(states[beyond.any(axis=1)], count, self.random))
        stayed_within = beyond.mean(axis=0).max() < tuning.MOST_BEYOND
        decay = stride * decay_lags(run, width, self.terms.ring)
        if (finer := steps_to_cover(decay, 8)) < stride:  # the samples did not resolve it
            run = self.run(closure, x, finer * self.dt, tuning.VISIT_SAMPLES, 0)
            run = run[np.isfinite(run).all(axis=(1, 2))]
            decay = finer * decay_lags(run, width, self.terms.ring) if len(run) else decay
        return Visit(states, np.vstack(passing), x, stayed_within, decay)

    def _trusted_range(self, probes: Probes) -> Callable[[Array], Array]:
        low, high = self.terms.bounds(probes.x, tuning.EXTREMES)
        middle = (low + high) / 2
        to_anchors = np.abs(self.anchors - middle).max(axis=0)
        reach = np.maximum((0.5 + tuning.REACH) * (high - low), tuning.ANCHOR_REACH * to_anchors)
        reach += tuning.ROUNDING * np.abs(middle)
        return lambda x: (np.abs(x - middle) <= reach).all(axis=-1)

    def _alike(self, before: Array, after: Array, width: Array) -> bool:
        """Whether two stretches have the same statistics, and each member roamed in the second."""
        pooled = self.terms.pooled
        old, new = ((pooled(run).mean(axis=0), pooled(run).std(axis=0)) for run in (before, after))
        change, deviation = np.abs(np.subtract(new, old)).max(axis=0), new[1]
        negligible = tuning.STILL * pooled(width).max(axis=0)
        roamed = pooled(after.std(axis=1)).mean(axis=0) + negligible
        steady = change < tuning.ALIKE * deviation + negligible
        return bool(np.mean(steady & (roamed > tuning.BULK * deviation)) > tuning.BULK)


def with_more_noise(closure: Closure) -> Closure:
    """The same closure with larger noise, which makes rare excursions common."""
    assert closure.noise
    covariance = tuning.MORE_NOISE * closure.noise.covariance
    return replace(closure, noise=replace(closure.noise, covariance=covariance))


def new_seed(random: np.random.Generator) -> int:
    return int(random.integers(np.iinfo(np.uint32).max))


def some(states: Array, count: int, random: np.random.Generator) -> Array:
    return states[random.integers(len(states), size=count)]


def scattered(
    visit: Visit, count: int, spread: float, terms: Terms, random: np.random.Generator
) -> Array:
    """States at and beside those of a visit. A `spread` of one scatters them fully.

    They stay within the visited range, since the model may be undefined beyond it. Only a variable
    at rest leaves it, by a guess at its scale.
    """
    on_the_way = random.random((count, 1)) < spread * tuning.OFF_ATTRACTOR
    x = np.where(on_the_way, some(visit.passing, count, random), some(visit.lasting, count, random))
    lower, upper = terms.bounds(visit.states)
    deviation = terms.by_variable(terms.pooled(visit.lasting).std(axis=0))
    # A variable at rest gives no scale to go by, so its own size has to serve.
    guess = np.where(np.abs(upper) > tuning.NEAR_ZERO, tuning.RESTING_SCALE * np.abs(upper), 1.0)
    room = is_at_rest(lower, upper) * guess
    deviation = np.maximum(deviation, tuning.LEAST_JITTER * (upper - lower)) + 2 * room
    x += spread * tuning.JITTER * deviation * random.standard_normal(x.shape)
    lower, upper = lower - room, upper + room
    reflected = np.minimum(np.maximum(x, 2 * lower - x), 2 * upper - x)
    return reflected.clip(lower, upper)

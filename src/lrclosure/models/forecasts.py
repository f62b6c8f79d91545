"""Ensemble forecasts of the slow variables of Lorenz 96, from states of the full model."""

from collections.abc import Callable, Iterator
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.models.batch import Batches, refuse_blow_up, suits_the_kernels
from lrclosure.models.ensemble import Schedule, random_states
from lrclosure.models.lorenz96 import Lorenz96, Reduced, TwoScale
from lrclosure.running import function_closures
from lrclosure.running.runners import runner_for, sampled_run
from lrclosure.steps import steps_to_cover

_CHAINS = 16  # full runs along which the starts lie
_PAST_STEPS = 5  # of the full model, between two samples of the past
_LONGEST_WARM_UP = 100_000  # steps


class Case(NamedTuple):
    """Both are over (time, slow variable). The forecast starts from the last state of `past`."""

    past: Array
    truth: Array


# From the past of a case, to an ensemble over (member, lead, slow variable).
Forecaster = Callable[[Array], Array]


def cases(model: TwoScale, leads: Schedule, past: float, gap: float, seed: int) -> Iterator[Case]:
    """Without end. Along one run, each has a `past` of this length, and begins after a `gap`."""
    runs, slow = Batches(model, leads.dt, random_states(_CHAINS, model.size, seed)), _slow(model)
    runs.advance(1, steps_to_cover(leads.spin_up, leads.dt), slow)
    while True:
        runs.advance(1, steps_to_cover(gap, leads.dt), slow)
        before = runs.advance(steps_to_cover(past, _PAST_STEPS * leads.dt), _PAST_STEPS, slow)
        after = runs.advance(leads.samples, leads.steps, slow)
        refuse_blow_up(after, leads.spin_up + gap + past, leads.interval, leads.dt)
        yield from map(Case, before, after)


def with_closure(
    ring: Lorenz96, closure: Any, leads: Schedule, members: int, seed: int
) -> Forecaster:
    """The noise knows nothing of the past. It has its stationary size from the start."""
    if not suits_the_kernels(closure):
        return _with_function(ring, closure, leads, members, seed)
    model = Reduced(ring, closure)
    ensemble = Batches(model, leads.dt, random_states(members, model.size, seed), seed)
    if noise := model.closure.noise:  # the kernel starts it from zero
        ensemble.advance(1, min(int(5 * noise.correlation_time / leads.dt), _LONGEST_WARM_UP))

    def forecast(past: Array) -> Array:
        ensemble.set(slice(None), past[-1])
        return ensemble.advance(leads.samples, leads.steps)

    return forecast


def _with_function(
    ring: Lorenz96, function: Any, leads: Schedule, members: int, seed: int
) -> Forecaster:
    states, seeds = random_states(members, ring.size, seed), count(seed)
    f, closure = function_closures.with_closure(ring.tendency, function, states)
    runner = runner_for(f, closure, states, 1)

    def forecast(past: Array) -> Array:
        x = np.tile(past[-1], (members, 1))
        return sampled_run(runner, closure, x, leads.dt, leads.steps, leads.samples, next(seeds))

    return forecast


def with_redrawn_fast(model: TwoScale, leads: Schedule, members: int, seed: int) -> Forecaster:
    """The full model, with random fast variables that have been driven by the true past of x.

    That is about the best that any closure could do.
    """
    ensemble, slow = Batches(model, leads.dt, np.zeros((members, model.size))), _slow(model)
    random = np.random.default_rng(seed)

    def forecast(past: Array) -> Array:
        ensemble.set(slice(None), random.standard_normal((members, model.size)))
        for x in past[:-1]:
            ensemble.set(slow, x)
            ensemble.advance(1, _PAST_STEPS, slow)
        ensemble.set(slow, past[-1])
        return ensemble.advance(leads.samples, leads.steps, slow)

    return forecast


def _slow(model: TwoScale) -> slice:
    return slice(model.slow.sites)

"""Experiments on the fast dynamics: nudge or force them, and average what follows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lrclosure.arrays import Array
from lrclosure.models.batch import Batch, kernel_for, refuse_blow_up
from lrclosure.models.ensemble import (
    Schedule,
    frozen_states,
    pieces,
    simulate,
)
from lrclosure.models.lorenz96 import FastLimiting, Model, Tangent, TwoScale
from lrclosure.numerics.simd import lanes
from lrclosure.steps import rounded_up

GROUPS = 16  # independent chains of launches, whose spread gives the sampling error
_STEP_FORCING = 0.05  # small beside the fast tendencies, which are of order one
_STEADY_DURATION = 2000.0


@dataclass(frozen=True)
class Launches:
    """`count` runs of `schedule.duration`. Each starts where its group's last one ended."""

    model: TwoScale
    x_star: float
    count: int
    schedule: Schedule
    seed: int

    @property
    def rounds(self) -> int:
        return -(-self.count // GROUPS)

    @property
    def fast_time(self) -> float:
        return GROUPS * (self.schedule.spin_up + self.rounds * self.schedule.duration)

    def on_attractor(self) -> Array:
        dt = self.schedule.dt
        states = frozen_states(self.model, self.x_star, GROUPS, self.seed)
        run = simulate(
            FastLimiting(self.model), states, dt=dt, duration=dt, spin_up=self.schedule.spin_up
        )
        return run[:, 0]

    def advance(self, batch: Batch, record: slice) -> Array:
        values = batch.advance(self.schedule.samples, self.schedule.steps, record)
        refuse_blow_up(values[..., : self.model.size], 0, self.schedule.interval, self.schedule.dt)
        return values


def batches(model: Model, states: Array, dt: float) -> Iterator[tuple[slice, Batch]]:
    kernel, width = kernel_for(model, dt), lanes("float64")
    for first in range(0, len(states), width):
        members = slice(first, first + width)
        yield members, Batch(kernel, states[members], "float64")


def impulse_response(launches: Launches) -> Array:
    """The first column of the mean tangent map, over (group, lag, fast site)."""
    model, schedule = launches.model, launches.schedule
    impulse, v = np.eye(model.fast.sites)[[0] * GROUPS], slice(model.size, None)
    means = np.zeros((GROUPS, 1 + schedule.samples, model.fast.sites))
    means[:, 0] = impulse
    states = np.hstack([launches.on_attractor(), impulse])
    for groups, batch in batches(Tangent(model), states, schedule.dt):
        for _ in range(launches.rounds):
            batch.set(v, impulse)
            means[groups, 1:] += launches.advance(batch, slice(None))[..., v] / launches.rounds
    return means


def step_response(launches: Launches) -> Array:
    """The response to forcing the fast variables of slow site 0, over (group, lag, fast site).

    It is the central difference of two runs from one state, with no linearisation.
    """
    model, schedule = launches.model, launches.schedule
    n = model.slow.sites
    # With lambda_x = 1, the frozen x is the forcing itself; so this works at zero coupling too.
    forced = FastLimiting(TwoScale(model.slow, model.fast, 1, 0, model.epsilon))
    states, nudge = launches.on_attractor(), _STEP_FORCING * np.eye(model.size)[0]
    states[:, :n] *= model.lambda_x
    means = np.zeros((GROUPS, 1 + schedule.samples, model.fast.sites))
    for groups, batch in batches(forced, states, schedule.dt):
        start = states[groups]
        for _ in range(launches.rounds):
            runs = []
            for sign in 1, -1, 0:  # the unforced run leads to the next launch
                batch.set(slice(None), start + sign * nudge)
                runs.append(launches.advance(batch, slice(None)))
            means[groups, 1:] += (runs[0] - runs[1])[..., n:]
            start = runs[2][:, -1]
    return means / (2 * _STEP_FORCING * launches.rounds)


def steady_means(launches: Launches, levels: Array) -> Array:
    """The long-term mean of z with every slow variable frozen at each of `levels`."""
    model, dt = launches.model, launches.schedule.dt
    states = frozen_states(model, levels[:, None], len(levels), launches.seed)
    duration = rounded_up(_STEADY_DURATION, dt)
    schedule = Schedule(dt, dt, duration, launches.schedule.spin_up)
    sums, z = np.zeros(len(levels)), slice(model.slow.sites, None)
    for members, _, values in pieces(FastLimiting(model), states, schedule, record=z):
        sums[members] += values.mean(axis=2).sum(axis=1)
    return sums / schedule.samples

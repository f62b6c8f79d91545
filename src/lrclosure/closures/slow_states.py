"""Find the slow states that are worth probing, with no run of the full model."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.chains import Chains
from lrclosure.closures.closure import Closure
from lrclosure.closures.reduced_run import run_reduced
from lrclosure.closures.stepping import runge_kutta
from lrclosure.exceptions import BlowUpError
from lrclosure.steps import steps_to_cover

_FIRST_STEPS = 128
_MOST_STEPS = 2**14
_SAMPLES = 128  # of each member, from each stretch of a run
_REACH = 3.0  # how far beyond the probed range a draft is followed, in widths of that range
_JITTER = 0.3


class Visit(NamedTuple):
    states: Array  # (state, slow variable)
    ends: Array  # (member, slow variable), to go on from
    settled: bool


@dataclass(frozen=True, eq=False)
class SlowModel:
    f: Callable[[Array], Any]  # as the user gave it
    tendencies: Callable[[Array], Array]  # the same, over (member, variable)
    x0: Array
    dt: float
    ring: bool
    random: np.random.Generator

    def scout(
        self, chains: Chains, x: Array, steps: int, hold: int, dt: float
    ) -> tuple[Array, Array]:
        """States and means over (chain, step, variable), each step driven by the mean before it.

        The coupling is in it from the start, so it moves where f alone would rest or blow up.
        """
        states, means = [], []
        for _ in range(steps):
            states.append(x)
            means.append(chains.hold(x, hold))
            with np.errstate(over="ignore", invalid="ignore"):
                x = runge_kutta(lambda x, held: self.tendencies(x) + held, x, means[-1], dt)
            if not np.abs(x).max() < 1e100:
                raise BlowUpError(
                    f"The slow variables blew up within {steps} steps from x0, with the fast ones "
                    f"coupled to them, even at a step of {dt:g}. Check f and the sign of the "
                    "coupling, or use a smaller dt."
                )
        return np.stack(states, axis=1), np.stack(means, axis=1)

    def visit(self, draft: Closure, x: Array) -> Visit:
        """Run from `x` until the statistics settle, or the draft has gone too far to trust."""
        assert draft.polynomial
        lower, upper = draft.polynomial.basis.lower, draft.polynomial.basis.upper
        centre, limit = (lower + upper) / 2, (0.5 + _REACH) * (upper - lower)
        steps, before = _FIRST_STEPS, x[:, None]
        while True:
            run = self._run(draft, x, steps // _SAMPLES * self.dt, _SAMPLES)
            near = np.logical_and.accumulate((np.abs(run - centre) < limit).all(axis=2), axis=1)
            if near[:, -1].mean() < 0.75:
                states = np.vstack([before.reshape(-1, x.shape[1]), run[near]])
                last = np.concatenate([x[:, None], run], axis=1)[
                    np.arange(len(x)), near.sum(axis=1)
                ]
                return Visit(states, last, False)
            run = run[np.resize(np.flatnonzero(near[:, -1]), len(x))]  # replace the few that left
            x = run[:, -1]
            if self._alike(before, run, upper - lower) or steps >= _MOST_STEPS:
                states = run.reshape(-1, x.shape[1])
                beyond = (np.abs(states - centre) > 0.6 * (upper - lower)).mean(axis=0)
                return Visit(states, x, beyond.max() < 0.1)
            steps, before = 2 * steps, run

    def starts(self, states: Array, count: int, share: float) -> Array:
        """Some of `states`, scattered so that the fit learns what happens beside a thin orbit."""
        chosen = states[self.random.integers(len(states), size=count)]
        mean, deviation = self._moments(states)
        # States that have come to rest have no spread to go by.
        size = np.maximum(np.abs(self.x0), np.abs(mean))
        deviation = np.where(
            deviation > 1e-6 * size + 1e-12, deviation, np.where(size > 1e-9, size, 1)
        )
        scattered = chosen + _JITTER * (
            self.random.random((count, 1)) < share
        ) * deviation * self.random.standard_normal(chosen.shape)
        # The model may be undefined where a concentration, say, is negative.
        return np.where((states > 0).all(axis=0), np.abs(scattered), scattered)

    def paths(self, draft: Closure, starts: Array, span: float, count: int) -> Array:
        """`count` states from each start, `span` apart. One that runs away stays at its start."""
        paths = np.concatenate([starts[:, None], self._run(draft, starts, span, count - 1)], axis=1)
        centre, width = starts.mean(axis=0), np.ptp(starts, axis=None if self.ring else 0)
        near = (np.abs(paths - centre) <= _REACH * width).all(axis=(1, 2))
        return np.where(near[:, None, None], paths, starts[:, None])

    def _run(self, draft: Closure, x: Array, interval: float, samples: int) -> Array:
        """Over (member, sample, variable); infinite from about where it blows up."""
        dt, seed = interval / steps_to_cover(interval, self.dt), int(self.random.integers(2**32))
        try:
            return run_reduced(
                self.f, draft, x, dt=dt, interval=interval, duration=samples * interval, seed=seed
            )
        except BlowUpError:
            run = np.full((len(x), samples, x.shape[1]), np.inf)
            if samples > 1:
                run[:, : samples // 2] = self._run(draft, x, interval, samples // 2)
            return run

    def _moments(self, x: Array) -> tuple[Array, Array]:
        axis = None if self.ring else tuple(range(x.ndim - 1))
        return x.mean(axis=axis), x.std(axis=axis)

    def _alike(self, before: Array, after: Array, width: Array) -> bool:
        """Whether two stretches have the same statistics, and the members mixed in the second."""
        (mean, deviation), (new_mean, new_deviation) = self._moments(before), self._moments(after)
        tolerance = 0.2 * new_deviation + 1e-4 * width
        moved = after.std(axis=1).mean(axis=None if self.ring else 0) + 1e-4 * width
        same = (np.abs(new_mean - mean) < tolerance) & (
            np.abs(new_deviation - deviation) < tolerance
        )
        return before.shape[1] > 1 and bool((same & (moved > 0.5 * new_deviation)).all())

"""Find the slow states that are worth probing, with no run of the full model."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.exceptions import BlowUpError
from lrclosure.fitting.chains import Chains
from lrclosure.numerics.runge_kutta import runge_kutta
from lrclosure.running.reduced_run import run_reduced
from lrclosure.steps import steps_to_cover

_SAMPLES = 128  # of each member, from each stretch of a run
_REACH = 3.0  # how far beyond the probed range a draft is followed, in widths of that range
_TRANSIENT = 0.25  # states from the way to the attractor, for each one on it


@dataclass(frozen=True)
class SlowEquations:
    """f, and the way to run it with a closure. A model with a kernel of its own overrides `run`."""

    f: Callable[[Array], Any]

    def __call__(self, x: Array) -> Any:
        return self.f(x)

    def run(self, closure: Closure, x: Array, **settings: Any) -> Array:
        return run_reduced(self.f, closure, x, **settings)


class Visit(NamedTuple):
    states: Array  # (state, slow variable)
    ends: Array  # (member, slow variable), to go on from
    settled: bool


@dataclass(frozen=True, eq=False)
class SlowModel:
    equations: SlowEquations
    tendencies: Callable[[Array], Array]  # f, over (member, variable)
    x0: Array
    dt: float
    ring: bool
    random: np.random.Generator
    patience: int  # the most steps in one stretch of a run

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

    def visit(self, draft: Closure, x: Array, fewest_steps: int) -> Visit:
        """Run from `x` until the statistics settle, or the draft has gone too far to trust."""
        assert draft.polynomial
        lower, upper = draft.polynomial.basis.lower, draft.polynomial.basis.upper
        centre, width = (lower + upper) / 2, upper - lower
        stride, stretches = max(1, fewest_steps // (3 * _SAMPLES)), [x[:, None]]
        while True:
            run = self._run(draft, x, stride * self.dt, _SAMPLES)
            within = (np.abs(run - centre) < (0.5 + _REACH) * width).all(axis=2)
            near = np.logical_and.accumulate(within, axis=1)
            on_the_way = np.concatenate(stretches, axis=1).reshape(-1, x.shape[1])
            if near[:, -1].mean() < 0.75:
                ends = np.concatenate([x[:, None], run], axis=1)[range(len(x)), near.sum(axis=1)]
                return Visit(np.vstack([on_the_way, run[near]]), ends, settled=False)
            run = run[np.resize(np.flatnonzero(near[:, -1]), len(x))]  # replace the few that left
            x, states = run[:, -1], run.reshape(-1, x.shape[1])
            if self._alike(stretches[-1], run, width) or stride * _SAMPLES >= self.patience:
                beyond = (np.abs(states - centre) > 0.6 * width).mean(axis=0)
                on_the_way = self.some(on_the_way, int(_TRANSIENT * len(states)))
                return Visit(np.vstack([on_the_way, states]), x, settled=beyond.max() < 0.1)
            stride *= 2
            stretches.append(run)

    def some(self, states: Array, count: int) -> Array:
        return states[self.random.integers(len(states), size=count)]

    def scattered(self, states: Array, jitter: float, count: int) -> Array:
        """Some of `states`, displaced so that the fit learns what happens beside a thin orbit."""
        mean, deviation = self._moments(states)
        size = np.maximum(np.abs(self.x0), np.abs(mean))
        # A model at rest has no spread to go by. One small variable may just have small units.
        still = (deviation < 1e-3 * size + 1e-6).all() | (deviation <= 1e-12 * size)
        deviation = np.where(still, np.where(size > 1e-5, size, 1), deviation)
        noise = self.random.standard_normal((count, states.shape[1]))
        starts = self.some(states, count) + jitter * deviation * noise
        # The model may be undefined where a concentration, say, is negative.
        return np.where((states > 0).all(axis=0), np.abs(starts), starts)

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
            return self.equations.run(
                draft, x, dt=dt, interval=interval, duration=samples * interval, seed=seed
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
        tolerance = 0.8 * new_deviation / np.sqrt(len(after)) + 1e-4 * width
        moved = after.std(axis=1).mean(axis=None if self.ring else 0) + 1e-4 * width
        change = np.maximum(np.abs(new_mean - mean), np.abs(new_deviation - deviation))
        alike = (change < tolerance) & (moved > 0.5 * new_deviation)
        return before.shape[1] > 1 and bool(alike.all())

"""The two ways to step a reduced model, in plain Python and compiled, and the choice of one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import repeat
from typing import Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.exceptions import InputError
from lrclosure.numerics.runge_kutta import runge_kutta
from lrclosure.running.subclasses import redefined_equations
from lrclosure.systems.ensembles import over_members

_BLOCK_STEPS = 32


@dataclass(frozen=True)
class Plain:
    rhs: Callable[[Array], Any]
    shape: tuple[int, ...]  # of the states that `rhs` takes

    def blocks(
        self, closure: Closure, start: Array, dt: float, steps: int, seed: int
    ) -> Iterator[Array]:
        """The state after each step, in blocks over (member, step, variable)."""
        x, noise = start.reshape(self.shape), closure.noise
        sources: Iterator[Any] = repeat(0.0)
        if noise:
            sources = (noise.sources if noise.depends_on_x else noise.forcings)(
                dt, seed, x.shape[:-1]
            )

        def tendency(x: Array, e: Any) -> Array:
            return self.rhs(x) + closure(x) + (noise.forcing(x, e) if noise else e)

        for first in range(0, steps, _BLOCK_STEPS):
            block = np.full((min(_BLOCK_STEPS, steps - first), *self.shape), np.nan)
            with np.errstate(over="ignore", invalid="ignore"):
                for step in range(len(block)):
                    x = block[step] = runge_kutta(tendency, x, next(sources), dt)
                    if not np.isfinite(x).all():  # rhs may refuse such a state
                        break
            yield block.reshape(len(block), *start.shape).swapaxes(0, 1)


@dataclass(frozen=True)
class Compiled:
    rhs: Any
    threads: int

    def blocks(
        self, closure: Closure, start: Array, dt: float, steps: int, seed: int
    ) -> Iterator[Array]:
        from lrclosure.running.compiled_run import compiled_blocks

        return compiled_blocks(self.rhs, closure, start, dt, steps, seed, self.threads)


def runner_for(rhs: Any, closure: Closure, start: Array, threads: int) -> Plain | Compiled:
    # Distinct values, so that no mixing of members goes unseen.
    trial = start + 1e-3 * np.random.default_rng(0).random(start.shape)
    if hasattr(rhs, "nopython_signatures"):  # numba is imported only for a numba function
        from lrclosure.running.compiled_run import member_rhs

        if adapted := member_rhs(rhs, trial.reshape(-1, closure.size)):
            if redefined_equations(closure):
                return Plain(_in_python(adapted), start.shape)
            # A function that starts threads of its own may not be called from two at once.
            return Compiled(adapted, 1 if rhs.targetoptions.get("parallel") else threads)
    rhs = over_members(rhs, trial)[0] if start.ndim > 1 else rhs
    if (shape := np.atleast_1d(rhs(start)).shape) != start.shape:
        raise InputError(f"rhs returned shape {shape}; it must return {start.shape}, like x0.")
    return Plain(rhs, start.shape)


def _in_python(adapted: Callable[[Array, Array], None]) -> Callable[[Array], Array]:
    def rhs(x: Array) -> Array:
        states = np.array(x, order="C").reshape(-1, x.shape[-1])
        slopes = np.empty_like(states)
        for state, slope in zip(states, slopes, strict=True):
            adapted(state, slope)
        return slopes.reshape(x.shape)

    return rhs


def one_member(runner: Plain, states: Array, member: int) -> Plain:
    """The others stand still beside it, since `rhs` may take nothing but the whole ensemble."""
    ensemble = states.copy()

    def rhs(x: Array) -> Array:
        ensemble[member] = x
        return np.reshape(runner.rhs(ensemble.reshape(runner.shape)), ensemble.shape)[member]

    return replace(runner, rhs=rhs, shape=ensemble.shape[1:])

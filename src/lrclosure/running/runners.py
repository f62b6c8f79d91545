"""The two ways to step a reduced model, in plain Python and compiled, and the choice of one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice, repeat
from typing import Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.closures.subclasses import redefined_equations
from lrclosure.exceptions import InputError
from lrclosure.numerics.runge_kutta import runge_kutta
from lrclosure.systems.ensembles import Routine, examine, is_compiled, on_copies

_BLOCK_STEPS = 32


@dataclass(frozen=True)
class Plain:
    rhs: Callable[[Array], Any]
    shape: tuple[int, ...]  # of the states that `rhs` takes

    def blocks(
        self, closure: Closure, start: Array, dt: float, steps: int, seed: int, skip: int = 0
    ) -> Iterator[Array]:
        """The state after each step, in blocks over (member, step, variable).

        `start` is the state after `skip` steps, whose noise is passed over.
        """
        x, noise = start.reshape(self.shape), closure.noise
        sources: Iterator[Any] = repeat(0.0)
        if noise:
            draw = noise.sources if noise.depends_on_x else noise.forcings
            sources = islice(draw(dt, seed, x.shape[:-1]), skip, None)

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

    @classmethod
    def of(cls, rhs: Any, routine: Routine, threads: int) -> "Compiled":
        from lrclosure.systems.compiled_loops import slow_tendency

        # A function that starts threads of its own may not be called from two at once.
        threads = 1 if rhs.targetoptions.get("parallel") else threads
        return cls(slow_tendency(rhs, as_ensemble=not routine.takes_one_state), threads)

    def blocks(
        self, closure: Closure, start: Array, dt: float, steps: int, seed: int, skip: int = 0
    ) -> Iterator[Array]:
        from lrclosure.running.compiled_run import compiled_blocks

        return compiled_blocks(self.rhs, closure, start, dt, steps, seed, skip, self.threads)


def runner_for(rhs: Any, closure: Closure, start: Array, threads: int) -> Plain | Compiled:
    members = start.reshape(-1, closure.size)
    if start.ndim > 1 or is_compiled(rhs):
        trial = members + 1e-3 * np.random.default_rng(0).random(members.shape)
        routine = examine("rhs", rhs, trial)
        _require_like(start, (*start.shape[:-1], routine.size))
        if routine.compiled and not redefined_equations(closure):
            return Compiled.of(rhs, routine, threads)
        return Plain(routine.over_members, members.shape)
    _require_like(start, on_copies(rhs, start).shape)
    return Plain(partial(on_copies, rhs), start.shape)


def _require_like(start: Array, shape: tuple[int, ...]) -> None:
    if shape != start.shape:
        raise InputError(f"rhs returned shape {shape}; it must return {start.shape}, like x0.")


def one_member(runner: Plain, states: Array, member: int) -> Plain:
    """A runner for one member. `rhs` may need the whole ensemble, so it gets the others too."""
    ensemble = states.copy()

    def rhs(x: Array) -> Array:
        ensemble[member] = x
        return np.reshape(runner.rhs(ensemble.reshape(runner.shape)), ensemble.shape)[member]

    return replace(runner, rhs=rhs, shape=ensemble.shape[1:])


def sampling(blocks: Iterator[Array], stride: int, out: Array) -> Iterator[Array]:
    """Pass the blocks on, and put every `stride`-th state into (member, sample, variable) `out`."""
    done = 0
    for block in blocks:
        kept = block[:, (-done - 1) % stride :: stride]
        out[:, done // stride : done // stride + kept.shape[1]] = kept
        done += block.shape[1]
        yield block

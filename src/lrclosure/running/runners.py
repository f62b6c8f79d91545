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
from lrclosure.numerics.runge_kutta import STAGE_TIMES, take_stage
from lrclosure.systems.drive import Drive
from lrclosure.systems.ensembles import Routine, examine, is_compiled, on_copies

_BLOCK_STEPS = 32


@dataclass(frozen=True)
class Plain:
    rhs: Callable[[Array], Any]
    shape: tuple[int, ...]  # of the states that `rhs` takes; a first axis of -1 allows any members
    drive: Drive | None = None
    undriven: int = 0  # the steps before the drive's t = 0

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

        def stepped(x: Array, e: Any, step: int) -> Array:
            x, at, total = x.copy(), x.copy(), x.copy()
            for stage, share in enumerate(STAGE_TIMES):
                slope = self.rhs(at) + closure(at) + (noise.forcing(at, e) if noise else e)
                if self.drive and step >= 0:
                    term = self.drive((step + share) * dt, at.reshape(start.shape))
                    slope = slope + term.reshape(x.shape)
                take_stage(stage, x, slope, dt, at, total)
            return x

        for first in range(0, steps, _BLOCK_STEPS):
            block = np.full((min(_BLOCK_STEPS, steps - first), *x.shape), np.nan)
            with np.errstate(over="ignore", invalid="ignore"):
                for k in range(len(block)):
                    x = block[k] = stepped(x, next(sources), skip + first + k - self.undriven)
                    if not np.isfinite(x).all():  # rhs may refuse such a state
                        break
            yield block.reshape(len(block), *start.shape).swapaxes(0, 1)


@dataclass(frozen=True)
class Compiled:
    rhs: Any
    threads: int
    drive: Drive | None = None  # of t alone
    undriven: int = 0

    @classmethod
    def of(cls, rhs: Any, routine: Routine, threads: int) -> "Compiled":
        from lrclosure.systems.compiled_loops import slow_tendency

        # A function that starts threads of its own may not be called from two at once.
        threads = 1 if rhs.targetoptions.get("parallel") else threads
        return cls(slow_tendency(rhs, as_ensemble=not routine.takes_one_state), threads)

    def blocks(
        self, closure: Closure, start: Array, dt: float, steps: int, seed: int, skip: int = 0
    ) -> Iterator[Array]:
        from lrclosure.running.compiled_run import closure_sources, compiled_blocks

        def drive_table(first: int, count: int) -> Array:
            first += skip - self.undriven
            if self.drive is None or first + count <= 0:
                return np.zeros((1, closure.size))
            return self.drive.at_half_steps(max(first, 0), count + min(first, 0), dt)

        sources = closure_sources(closure, dt, seed, len(start), skip)
        return compiled_blocks(
            self.rhs, closure, start, dt, steps, sources, drive_table, self.threads
        )


def runner_for(
    rhs: Any,
    closure: Closure,
    start: Array,
    threads: int,
    drive: Drive | None = None,
    undriven: int = 0,
) -> Plain | Compiled:
    members = start.reshape(-1, closure.size)
    if start.ndim > 1 or is_compiled(rhs):
        trial = members + 1e-3 * np.random.default_rng(0).random(members.shape)
        routine = examine("rhs", rhs, trial)
        _require_like(start, (*start.shape[:-1], routine.size))
        if routine.compiled and not redefined_equations(closure) and not (drive and drive.takes_x):
            return replace(Compiled.of(rhs, routine, threads), drive=drive, undriven=undriven)
        return Plain(routine.over_members, members.shape, drive, undriven)
    _require_like(start, on_copies(rhs, start).shape)
    return Plain(partial(on_copies, rhs), start.shape, drive, undriven)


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


def sampled_run(
    runner: Plain | Compiled,
    closure: Closure,
    x: Array,
    dt: float,
    stride: int,
    samples: int,
    seed: int,
) -> Array:
    """Over (member, sample, variable). A run that blows up is NaN from then on."""
    out = np.full((len(x), samples, x.shape[1]), np.nan)
    for block in sampling(runner.blocks(closure, x, dt, stride * samples, seed), stride, out):
        if not np.isfinite(block[:, -1]).any():
            break
    return out

"""Run a user's own slow equations with a closure."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from lrclosure.arrays import Array, finite_array
from lrclosure.closures.closure import Closure
from lrclosure.exceptions import BlowUpError, InputError
from lrclosure.labels import require_same_order
from lrclosure.running.runners import Compiled, Plain, one_member, runner_for, sampling
from lrclosure.running.schedule import Piece, Schedule, in_pieces
from lrclosure.running.stability import explain_blow_up
from lrclosure.steps import require_count, whole_steps

_PLAIN_RETRY, _COMPILED_RETRY = 6_000, 500_000  # the most steps to spend on explaining a blow-up
_PIECE_VALUES, _PLAIN_PIECE = 2**20, 256  # the most in one piece: values, and steps in Python
_STATES_TO_JUDGE = 1000  # whether a run stays where its closure was fitted


def run_reduced(
    rhs: Callable[[Array], Any],
    closure: Closure,
    x0: Any,
    *,
    dt: float,
    duration: float,
    interval: float | None = None,
    seed: int = 0,
    threads: int = 1,
) -> Array:
    """Integrate dx/dt = rhs(x) + closure(x) + noise by RK4, with the noise held through each step.

    Returns (time, variable), with samples `interval` apart and the first one interval after `x0`.
    If `x0` is (member, variable), it returns (member, time, variable). `rhs` takes one state or
    all members. If it is a numba function, the whole run is compiled and `threads` share the
    members, which changes no result.
    """
    interval = dt if interval is None else interval
    steps = whole_steps("interval", interval, dt)
    samples = whole_steps("duration", duration, interval)
    require_count("threads", threads)
    start = np.atleast_1d(finite_array("x0", x0))
    require_closure(closure, start)
    require_same_order(x0, closure.labels)
    runner = runner_for(rhs, closure, start, threads)

    members = start.reshape(-1, closure.size)
    out = np.empty((len(members), samples, closure.size))
    blocks = _finite_blocks(runner, closure, members, float(dt), samples * steps, seed)
    for _ in sampling(blocks, steps, out):
        pass
    if closure.fit:
        closure.fit.warn_if_outside(out)
    return out.reshape(*start.shape[:-1], samples, closure.size)


def require_closure(closure: Any, start: Array) -> None:
    if not isinstance(closure, Closure):
        raise InputError(f"closure is {closure!r}; give a Closure, as linear_closure returns.")
    closure(start)  # checks the size


def reduced_pieces(
    rhs: Any, closure: Closure, x0: Array, schedule: Schedule, seed: int, **resuming: Any
) -> Iterator[Piece]:
    """The run of `run_reduced` from (member, variable) `x0`, in the manner of `in_pieces`."""
    runner, stride = runner_for(rhs, closure, x0, 1), schedule.steps
    total, blocks, pending = schedule.discarded + schedule.samples, None, x0[:, None][:, :0]
    sparse = 1 + len(x0) * schedule.samples // _STATES_TO_JUDGE

    def advance(state: tuple[Array, Array], done: int, count: int) -> tuple[Any, Array]:
        """The state is x, and some of the samples so far."""
        nonlocal blocks, pending
        x, visited = state
        steps, skip = (total - done) * stride, done * stride
        blocks = blocks or _finite_blocks(runner, closure, x, float(schedule.dt), steps, seed, skip)
        gathered = [pending]
        while sum(block.shape[1] for block in gathered) < count * stride:
            gathered.append(next(blocks))
        states, pending = np.split(np.concatenate(gathered, axis=1), [count * stride], axis=1)
        samples = states[:, stride - 1 :: stride]
        if (kept := done - schedule.discarded) >= 0:
            visited = np.concatenate([visited, samples[:, -kept % sparse :: sparse]], axis=1)
        if closure.fit and done + count == total:
            closure.fit.warn_if_outside(visited)
        return (samples[:, -1].copy(), visited), samples

    steps = min(_PIECE_VALUES // x0.size, _PLAIN_PIECE if isinstance(runner, Plain) else np.inf)
    return in_pieces(advance, (x0, pending), schedule, max(1, int(steps // stride)), **resuming)


def _finite_blocks(
    runner: Plain | Compiled,
    closure: Closure,
    start: Array,
    dt: float,
    steps: int,
    seed: int,
    skip: int = 0,
) -> Iterator[Array]:
    done, previous = skip, start[:, None]
    for block in runner.blocks(closure, start, dt, steps, seed, skip):
        if not np.isfinite(block[:, -1]).all():  # once a state is not finite it stays so
            step, member = np.argwhere(~np.isfinite(block).all(axis=2).T)[0]
            history = np.concatenate([previous, block[:, :step]], axis=1)
            raise _explained(runner, closure, history, member, (done + step + 1) * dt, dt)
        done, previous = done + block.shape[1], block
        yield block


def _explained(
    runner: Plain | Compiled, closure: Closure, history: Array, member: int, time: float, dt: float
) -> BlowUpError:
    """`history` holds the latest finite states of all members."""
    no_closure = Closure(0 * closure.constant, 0 * closure.matrix, closure.x_star)
    if isinstance(runner, Plain):
        runner = one_member(runner, history[:, -1], member)

    def rerun(with_closure: bool, state: Array, step: float, steps: int) -> Array:
        chosen, states = closure if with_closure else no_closure, []
        for block in runner.blocks(chosen, state[None], step, steps, seed=0):
            states.append(block[0])
            if not np.isfinite(block[0, -1]).all():
                break
        return np.concatenate(states)

    most_steps = _PLAIN_RETRY if isinstance(runner, Plain) else _COMPILED_RETRY
    return explain_blow_up(rerun, history[member], time, dt, most_steps)

"""Run a user's own slow equations with a closure."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lrclosure.arrays import Array, finite_array
from lrclosure.closures.closure import Closure
from lrclosure.exceptions import BlowUpError, InputError
from lrclosure.labels import require_same_order
from lrclosure.running.runners import Compiled, Plain, one_member, runner_for, sampling
from lrclosure.running.stability import explain_blow_up
from lrclosure.steps import require_count, whole_steps

_PLAIN_RETRY, _COMPILED_RETRY = 6_000, 500_000  # the most steps to spend on explaining a blow-up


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
    if not isinstance(closure, Closure):
        raise InputError(f"closure is {closure!r}; give a Closure, as linear_closure returns.")
    closure(start)  # checks the size
    require_same_order(x0, closure.labels)
    runner = runner_for(rhs, closure, start, threads)

    members = start.reshape(-1, closure.size)
    out, done, previous = np.empty((len(members), samples, closure.size)), 0, members[:, None]
    blocks = runner.blocks(closure, members, float(dt), samples * steps, seed)
    for block in sampling(blocks, steps, out):
        if not np.isfinite(block[:, -1]).all():  # once a state is not finite it stays so
            step, member = np.argwhere(~np.isfinite(block).all(axis=2).T)[0]
            history = np.concatenate([previous, block[:, :step]], axis=1)
            raise _explained(runner, closure, history, member, (done + step + 1) * dt, dt)
        done, previous = done + block.shape[1], block
    if closure.fit:
        closure.fit.warn_if_outside(out)
    return out.reshape(*start.shape[:-1], samples, closure.size)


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

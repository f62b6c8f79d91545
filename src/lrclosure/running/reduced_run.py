"""Run a user's own slow equations with a closure."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from lrclosure.arrays import Array, finite_array
from lrclosure.checking.extrapolation import STATES_TO_JUDGE, Rerun, warn_if_in_doubt
from lrclosure.closures.closure import Closure
from lrclosure.exceptions import BlowUpError, InputError
from lrclosure.labels import require_same_order
from lrclosure.running.function_closures import with_closure
from lrclosure.running.runners import Compiled, Plain, one_member, runner_for, sampled_run, sampling
from lrclosure.running.schedule import Piece, Schedule, in_pieces
from lrclosure.running.stability import explain_blow_up
from lrclosure.steps import require_count, whole_steps
from lrclosure.systems.drive import Drive, drive_for, takes_arguments

_PLAIN_RETRY, _COMPILED_RETRY = 6_000, 500_000  # the most steps to spend on explaining a blow-up
_PIECE_VALUES, _PLAIN_PIECE = 2**20, 256  # the most in one piece: values, and steps in Python
_PLAIN_RERUN, _RERUN_VALUES, _RERUN_MEMBERS = 2048, 2**19, 16  # in a repeat of a doubtful run


def run_reduced(
    rhs: Callable[[Array], Any],
    closure: Closure | Callable[[Array], Any],
    x0: Any,
    *,
    dt: float,
    duration: float,
    interval: float | None = None,
    seed: int = 0,
    threads: int = 1,
    drive: Any = None,
) -> Array:
    """Integrate dx/dt = rhs(x) + closure(x) + noise by RK4, with the noise held through each step.

    Parameters
    ----------
    rhs : callable
        The slow tendency without the coupling term, for one state or for all members. If numba
        has compiled it, the whole run is compiled.
    closure : Closure or callable
        The term that stands in for the fast variables. A function of x has noise if it has an
        attribute `noise`, which is a `Noise`.
    x0 : array
        One state, or states over (member, variable).
    dt, duration : float
        The step, and the length of the run.
    interval : float, optional
        The time between samples, by default `dt`. The first sample is one interval after `x0`.
    seed : int
        Seeds the noise.
    threads : int
        The threads that share the members of a compiled run. They change no result.
    drive : callable, optional
        A further term of dx/dt, as ``drive(t)`` or ``drive(t, x)``. It gives one number for all
        the variables, or one for each.

    Returns
    -------
    array
        x over (time, variable), or over (member, time, variable) if `x0` has members.
    """
    require_slow_tendency(rhs, "rhs")
    interval = dt if interval is None else interval
    steps = whole_steps("interval", interval, dt)
    samples = whole_steps("duration", duration, interval)
    require_count("threads", threads)
    start = np.atleast_1d(finite_array("x0", x0))
    rhs, closure = with_closure(rhs, closure, start)
    require_same_order(x0, closure.labels)
    members = start.reshape(-1, closure.size)
    runner = runner_for(rhs, closure, start, threads, drive_for(drive, members[0], duration))
    out = np.empty((len(members), samples, closure.size))
    blocks = _finite_blocks(runner, closure, members, float(dt), samples * steps, seed)
    for _ in sampling(blocks, steps, out):
        pass
    warn_if_in_doubt(closure, out, samples * steps, _rerun(runner, members, float(dt)))
    return out.reshape(*start.shape[:-1], samples, closure.size)


def require_slow_tendency(f: Any, name: str = "f") -> None:
    if not callable(f):
        raise InputError(
            f"{name} is not a function; give {name}(x), the slow tendency without the coupling."
        )
    if not takes_arguments(f, 1):
        raise InputError(
            f"{name} takes more than one argument; give {name}(x). If you have {name}(t, x), give "
            "the part that depends on t to the run as its `drive`, a function of t or of (t, x)."
        )


def _rerun(runner: Plain | Compiled, members: Array, dt: float) -> Rerun:
    def run(closure: Closure, x: Array, first: int, stride: int, samples: int) -> Array:
        return sampled_run(replace(runner, undriven=-first), closure, x, dt, stride, samples, 0)

    if isinstance(runner, Plain):  # its rhs may need the whole ensemble
        return Rerun(run, _PLAIN_RERUN)
    values = members[:_RERUN_MEMBERS].size
    return Rerun(run, max(_PLAIN_RERUN, _RERUN_VALUES // values), slice(_RERUN_MEMBERS))


def reduced_pieces(
    rhs: Any,
    closure: Any,
    x0: Array,
    schedule: Schedule,
    seed: int,
    drive: Drive | None = None,
    **resuming: Any,
) -> Iterator[Piece]:
    """The run of `run_reduced` from (member, variable) `x0`, in the manner of `in_pieces`."""
    (rhs, closure), stride = with_closure(rhs, closure, x0), schedule.steps
    runner = runner_for(rhs, closure, x0, 1, drive, schedule.discarded * stride)
    total, blocks, pending = schedule.discarded + schedule.samples, None, x0[:, None][:, :0]
    sparse = 1 + len(x0) * schedule.samples // STATES_TO_JUDGE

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
        if done + count == total:
            rerun = _rerun(runner, x0, float(schedule.dt))
            warn_if_in_doubt(closure, visited, schedule.samples * stride, rerun)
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
    if drive := runner.drive:  # the retries hold it at its latest value
        since = time - runner.undriven * dt
        steady = drive(since, history[member, :1])[0] * (since > 0)
        runner = replace(runner, drive=Drive(steady, steady, time), undriven=0)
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

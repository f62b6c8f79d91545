"""Run a user's own slow equations with a closure."""

from collections.abc import Callable, Iterator
from itertools import islice, repeat
from typing import Any

import numpy as np

from lrclosure.arrays import Array, finite_array
from lrclosure.closures.closure import Closure
from lrclosure.closures.stepping import collect, runge_kutta
from lrclosure.exceptions import InputError
from lrclosure.steps import whole_steps


def _for_all_members(rhs: Callable[[Array], Any], start: Array) -> Callable[[Array], Any]:
    """`rhs` itself if it keeps members apart, which is faster; or else a loop over them."""

    def one_by_one(x: Array) -> Array:
        return np.array([np.array(rhs(member), ndmin=1) for member in x])

    # Distinct values, so that no mixing of members goes unseen.
    trial = start + 1e-3 * np.random.default_rng(0).random(start.shape)
    try:
        together = np.array(rhs(trial))
    except (ValueError, IndexError, TypeError):
        return one_by_one
    try:
        apart = one_by_one(trial)
    except (ValueError, IndexError):  # it takes only ensembles
        return rhs
    agree = together.shape == apart.shape and np.allclose(together, apart, rtol=1e-9, atol=1e-13)
    return rhs if agree else one_by_one


def run_reduced(
    rhs: Callable[[Array], Any],
    closure: Closure,
    x0: Any,
    *,
    dt: float,
    duration: float,
    interval: float | None = None,
    seed: int = 0,
) -> Array:
    """Integrate dx/dt = rhs(x) + closure(x) + noise by RK4, with the noise held through each step.

    Returns (time, variable), with samples `interval` apart and the first one interval after `x0`.
    If `x0` is (member, variable), it returns (member, time, variable).
    """
    interval = dt if interval is None else interval
    steps, samples = (
        whole_steps("interval", interval, dt),
        whole_steps("duration", duration, interval),
    )
    start = np.atleast_1d(finite_array("x0", x0))
    if not isinstance(closure, Closure):
        raise InputError(f"closure is {closure!r}; give a Closure, as linear_closure returns.")
    closure(start)  # checks the size
    rhs = _for_all_members(rhs, start) if start.ndim > 1 else rhs
    if (shape := np.atleast_1d(rhs(start)).shape) != start.shape:
        raise InputError(f"rhs returned shape {shape}; it must return {start.shape}, like x0.")
    noise = closure.noise
    forcings: Iterator[Any] = noise.sources(dt, seed, start.shape[:-1]) if noise else repeat(0.0)

    def tendency(x: Array, e: Any) -> Array:
        return rhs(x) + closure(x) + (noise.forcing(x, e) if noise else e)

    def states(x: Array) -> Iterator[Array]:
        while True:
            for forcing in islice(forcings, steps):
                x = runge_kutta(tendency, x, forcing, dt)
            yield x

    return np.moveaxis(collect(states(start), samples, interval, "reduced model"), 0, -2)

"""Step an ensemble of a user's fast system, and count its steps."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import InputError
from lrclosure.numerics.runge_kutta import STAGES
from lrclosure.systems.calls import fast_work, step_fast
from lrclosure.systems.ensembles import examine, is_compiled, on_copies, state_by_state
from lrclosure.systems.mixing import RECHECKED, Rechecked

_TALLIES: list[list[Callable[[], int]]] = []


@contextmanager
def counting_steps() -> Iterator[Callable[[], int]]:
    """Gives the fast steps so far of all runs and fits that have begun within the block."""
    counts: list[Callable[[], int]] = []
    _TALLIES.append(counts)
    try:
        yield lambda: sum(count() for count in counts)
    finally:
        _TALLIES.pop()


def report_steps(count: Callable[[], int]) -> None:
    for counts in _TALLIES:
        counts.append(count)


class Stepper:
    """Of `rhs` and `advance`, one is None. Until `examine`, the routine gets states as they are."""

    def __init__(self, rhs: Any, advance: Any, dt: float) -> None:
        self.rhs, self.advance, self.dt = rhs, advance, float(dt)
        self.noisy = False
        self.looped = False  # whether Python calls the routine for one member at a time
        self.compiled = False  # whether compiled code calls it
        self.overhead = 0.0  # the most steps that checks of the routine add to each step
        self._over_members: Callable[[Array, Array], Array] = partial(on_copies, self._call)
        self._calls, self._calls_per_step = 0, STAGES if rhs else 1
        report_steps(lambda: self.steps)

    def examine(self, z: Array, x: Array) -> None:
        """Find the quickest way to step (member, variable) states like these."""
        if is_compiled(self.rhs or self.advance) and self._compiles(z[0], x[0]):
            self.compiled, self._over_members = True, partial(state_by_state, self._call)
            return
        routine = examine("The fast system", self._call, z, x, may_jump=not self.rhs)
        self._over_members = routine.over_members
        self.noisy, self.looped = routine.noisy, routine.looped
        self.overhead = RECHECKED * isinstance(routine.over_members, Rechecked)

    @property
    def steps(self) -> int:
        """All the steps so far, summed over the members, and with those of `examine`."""
        return math.ceil(self._calls / self._calls_per_step)

    def count(self, steps: int) -> None:
        """Add the steps that a compiled loop has taken."""
        self._calls += steps * self._calls_per_step

    def run(self, z: Array, x: Array, steps: int) -> Array:
        """The fast variables after each step with `x` frozen, over (member, step, variable)."""
        if not self.compiled:
            return self.run_in_python(z, x, steps)
        from lrclosure.systems.compiled_loops import fill_series

        series, work = np.empty((len(z), steps, z.shape[1])), fast_work(x[0], z[0])
        z, x = np.array(z, float, order="C"), np.array(x, float, order="C")
        fill_series(series, self.rhs, self.advance, z, x, self.dt, work)
        self.count(len(z) * steps)
        return series

    def run_in_python(self, z: Array, x: Array, steps: int) -> Array:
        """The same. For a few steps of a compiled routine, this spares the compiling of a loop."""
        series, z = np.empty((len(z), steps, z.shape[1])), np.array(z, float)
        routines, work = self._as_routines(self._over_members), fast_work(x, z)
        for step in range(steps):
            step_fast(*routines, z, x, self.dt, work)
            series[:, step] = z
        return series

    def routines(self) -> tuple[Any, Any]:
        """`rhs` and `advance`, as `calls.py` takes them in NumPy."""
        return self._as_routines(self._in_compiled_loop if self.compiled else self._over_members)

    def _as_routines(self, call: Callable[[Array, Array], Array]) -> tuple[Any, Any]:
        return (call, None) if self.rhs else (None, lambda z, x, _: call(z, x))

    def _call(self, z: Array, x: Array) -> Any:
        self._calls += len(z) if z.ndim > 1 else 1
        result = self.rhs(z, x) if self.rhs else self.advance(z, x, self.dt)
        if np.shape(result) != z.shape:
            got = "None" if result is None else f"shape {np.shape(result)}"
            raise InputError(f"The fast system returned {got}; it must return {z.shape}, like z0.")
        return result

    def _in_compiled_loop(self, z: Array, x: Array) -> Array:
        from lrclosure.systems.compiled_loops import over_members

        if self.advance:
            return self.run(z, x, 1)[:, 0]
        self._calls += len(z)
        return over_members(self.rhs, z.shape[1], z, x)

    def _compiles(self, z: Array, x: Array) -> bool:
        """`z` and `x` are one state."""
        from numba.core.errors import NumbaError

        from lrclosure.systems.compiled_loops import store_once

        arguments = (z.copy(), x.copy()) if self.rhs else (z.copy(), x.copy(), self.dt)
        try:
            first = on_copies(self._call, z, x)
            store_once(second := z.copy(), self.rhs or self.advance, arguments)
        except NumbaError:  # it may be written for ensembles
            return False
        self._calls += 1
        self.noisy = not np.array_equal(first, second)
        return True

"""Step an ensemble of a user's fast system, and count its steps."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import InputError
from lrclosure.numerics.runge_kutta import STAGES
from lrclosure.systems.calls import fill_series
from lrclosure.systems.ensembles import examine, is_compiled, on_copies
from lrclosure.systems.mixing import RECHECKED, Rechecked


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

    def examine(self, z: Array, x: Array) -> None:
        """Find the quickest way to step (member, variable) states like these."""
        if is_compiled(self.rhs or self.advance) and self._compiles(z, x):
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
        series = np.empty((len(z), steps, z.shape[1]))
        if not self.compiled:
            fill_series(series.swapaxes(0, 1), *self.routines(), z, x, self.dt)
            return series
        from lrclosure.systems.compiled_loops import fill_each_series

        z, x = np.ascontiguousarray(z), np.ascontiguousarray(x)
        fill_each_series(series, self.rhs, self.advance, z, x, self.dt)
        self.count(len(z) * steps)
        return series

    def routines(self) -> tuple[Any, Any]:
        """`rhs` and `advance`, as `calls.py` takes them in NumPy."""
        if self.rhs:
            return self._compiled_rhs if self.compiled else self._over_members, None
        if self.compiled:
            return None, lambda z, x, _: self.run(z, x, 1)
        return None, lambda z, x, _: self._over_members(z, x)

    def _call(self, z: Array, x: Array) -> Any:
        self._calls += len(z) if z.ndim > 1 else 1
        result = self.rhs(z, x) if self.rhs else self.advance(z, x, self.dt)
        if np.shape(result) != z.shape:
            got = "None" if result is None else f"shape {np.shape(result)}"
            raise InputError(f"The fast system returned {got}; it must return {z.shape}, like z0.")
        return result

    def _compiled_rhs(self, z: Array, x: Array) -> Array:
        from lrclosure.systems.compiled_loops import over_members

        self._calls += len(z)
        return over_members(self.rhs, z.shape[1], z, x)

    def _compiles(self, z: Array, x: Array) -> bool:
        from numba.core.errors import NumbaError

        try:
            first, second = (on_copies(self._call, z[0], x[0]) for _ in range(2))
            self.compiled = True
            self.run(z, x, 0)
        except NumbaError:  # it may be written for ensembles
            self.compiled = False
        else:
            self.noisy = not np.array_equal(first, second)
        return self.compiled

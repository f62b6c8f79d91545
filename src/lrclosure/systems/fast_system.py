"""Run a user's own fast system."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from lrclosure.arrays import Array, finite_array
from lrclosure.exceptions import BlowUpError, InputError
from lrclosure.numerics.runge_kutta import STAGES, runge_kutta
from lrclosure.response.estimate import Response, estimate
from lrclosure.series.series import from_array
from lrclosure.steps import require_not_negative, require_positive, steps_to_cover
from lrclosure.systems.ensembles import examine, is_compiled


class Stepper(NamedTuple):
    """`run(z, x, steps)` takes (member, variable) states to z over (member, step, variable)."""

    run: Callable[[Array, Array, int], Array]
    noisy: bool
    looped: bool = False  # in Python, one member at a time
    steps_tried: int = 0  # in finding out how to call the routine
    compiled: bool = False


@dataclass(frozen=True, eq=False)
class FastSystem:
    """The fast dynamics as a black box, with the slow state x as a parameter.

    Give one of `rhs(z, x)`, which returns dz/dtau and is integrated by RK4, and
    `advance(z, x, dt)`, which returns the state one step on. `z0` is the state to start from, and
    `dt` the step in fast time.

    A fit runs several members. It is faster if numba has compiled the routine, or if the routine
    also takes z and x over (member, variable); both are found out by trial.
    """

    z0: Any
    dt: float
    rhs: Callable[[Array, Array], Any] | None = None
    advance: Callable[[Array, Array, float], Any] | None = None

    def __post_init__(self) -> None:
        require_positive("dt", self.dt)
        if (self.rhs is None) == (self.advance is None):
            raise InputError("Give exactly one of rhs(z, x) and advance(z, x, dt).")
        if finite_array("z0", self.z0).ndim != 1:
            raise InputError(f"z0 has shape {np.shape(self.z0)}; give a vector.")

    def run(self, x: Any, duration: float, *, spin_up: float = 0.0, z0: Any = None) -> Array:
        """The (time, variable) series with the slow state frozen at `x`, one sample per step."""
        require_positive("duration", duration)
        require_not_negative("spin_up", spin_up)
        skipped, kept = steps_to_cover(spin_up, self.dt), steps_to_cover(duration, self.dt)
        z, x = finite_array("z0", self.z0 if z0 is None else z0), finite_array("x", x)
        series = np.empty((skipped + kept, *z.shape))
        if self.rhs:
            self._checked_call(z.copy(), x)
        with np.errstate(over="ignore", invalid="ignore"):
            for step in range(len(series)):
                z = series[step] = self._step(self.rhs or self._checked_call, z, x)
                if not np.isfinite(z).all():
                    time = (step + 1) * self.dt
                    raise BlowUpError(
                        f"The fast system blew up by time {time:g}. Use a smaller dt."
                    )
        return series[skipped:]

    def response(
        self,
        x_star: Any,
        duration: float,
        *,
        spin_up: float | None = None,
        window: float | Literal["auto"] = "auto",
    ) -> Response:
        """Run at `x_star` and estimate R*. The spin-up defaults to a twentieth of `duration`."""
        series = self.run(x_star, duration, spin_up=duration / 20 if spin_up is None else spin_up)
        return estimate(from_array(series, self.dt), window, ring=False).response

    def _checked_call(self, z: Array, x: Array) -> Array:
        """One call of the user's routine, which may overwrite `z`."""
        routine: Any = self.rhs or self.advance
        result = routine(z, x) if self.rhs else routine(z, x, self.dt)
        if np.shape(result) != z.shape:
            got = "None" if result is None else f"shape {np.shape(result)}"
            raise InputError(f"The fast system returned {got}; it must return {z.shape}, like z0.")
        return np.array(result, dtype=float)

    def for_ensembles(self, z: Array, x: Array) -> Stepper:
        """The quickest way to step states like these, whose rows must differ."""
        if is_compiled(self.rhs or self.advance) and (compiled := self._compiled(z, x)):
            return compiled
        calls = 0

        def counted(z: Array, x: Array) -> Array:
            nonlocal calls
            calls += len(np.atleast_2d(z))
            return self._checked_call(z, x)

        routine = examine(counted, z, x)
        tried = math.ceil(calls / STAGES) if self.rhs else calls

        def run(z: Array, x: Array, steps: int) -> Array:
            series, x = np.empty((len(z), steps, z.shape[1])), x.copy()
            for step in range(steps):
                z = series[:, step] = self._step(routine.over_members, z, x)
            return series

        return Stepper(run, routine.noisy, routine.looped, tried)

    def _step(self, call: Callable[[Array, Array], Any], z: Array, x: Array) -> Array:
        return runge_kutta(call, z, x, self.dt) if self.rhs else call(z.copy(), x)

    def _compiled(self, z: Array, x: Array) -> Stepper | None:
        from numba.core.errors import NumbaError

        from lrclosure.systems.compiled_loops import by_advance, by_rhs

        loop, routine = (by_rhs, self.rhs) if self.rhs else (by_advance, self.advance)

        def run(z: Array, x: Array, steps: int) -> Array:
            return loop(routine, *map(np.ascontiguousarray, (z, x)), float(self.dt), steps)

        try:
            first, second = (self._checked_call(z[0].copy(), x[0].copy()) for _ in range(2))
            run(z, x, 0)
        except NumbaError:  # it may be written for ensembles
            return None
        return Stepper(run, noisy=not np.array_equal(first, second), steps_tried=2, compiled=True)


def require_fast_system(fast: Any) -> None:
    if not isinstance(fast, FastSystem):
        raise InputError(f"fast is a {type(fast).__name__}; give FastSystem(z0, dt, rhs=...).")

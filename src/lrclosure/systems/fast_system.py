"""Run a user's own fast system."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from lrclosure.arrays import Array, finite_array
from lrclosure.exceptions import InputError
from lrclosure.numerics.runge_kutta import collect, runge_kutta
from lrclosure.response.estimate import Response, estimate
from lrclosure.series.series import from_array
from lrclosure.steps import require_not_negative, require_positive, steps_to_cover
from lrclosure.systems.ensembles import TRIAL_CALLS, over_members


class Stepper(NamedTuple):
    """`run(z, x, steps)` takes (member, variable) states to z over (member, step, variable)."""

    run: Callable[[Array, Array, int], Array]
    noisy: bool
    steps_tried: int  # at most, in finding out how to call the routine


@dataclass(frozen=True, eq=False)
class FastSystem:
    """The fast dynamics as a black box, with the slow state x as a parameter.

    Give one of `rhs(z, x)`, which returns dz/dtau and is integrated by RK4, and
    `advance(z, x, dt)`, which returns the state one step on. `z0` is the state to start from.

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
        states = self._states(
            finite_array("z0", self.z0 if z0 is None else z0), finite_array("x", x)
        )
        return collect(states, skipped + kept, self.dt, "fast system")[skipped:]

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

    def for_ensembles(self, z: Array, x: Array) -> Stepper:
        """The quickest way to step states like these, whose rows must differ."""
        routine: Any = self.rhs or self.advance

        def checked(z: Array, x: Array) -> Array:
            return _like(z, routine(z, x) if self.rhs else routine(z, x, self.dt))

        tried = TRIAL_CALLS * len(z)
        if hasattr(routine, "py_func") and (compiled := self._compiled(checked, z, x)):
            return Stepper(*compiled, tried)
        together, noisy = over_members(checked, z, x)

        def run(z: Array, x: Array, steps: int) -> Array:
            series, z, x = np.empty((len(z), steps, z.shape[1])), z.copy(), x.copy()
            for step in range(steps):
                z = runge_kutta(together, z, x, self.dt) if self.rhs else together(z, x)
                series[:, step] = z
            return series

        return Stepper(run, noisy, tried)

    def _compiled(self, checked: Any, z: Array, x: Array) -> tuple[Any, bool] | None:
        from numba.core.errors import NumbaError

        from lrclosure.systems.compiled_fast import by_advance, by_rhs

        loop, routine = (by_rhs, self.rhs) if self.rhs else (by_advance, self.advance)

        def run(z: Array, x: Array, steps: int) -> Array:
            return loop(routine, *map(np.ascontiguousarray, (z, x)), float(self.dt), steps)

        try:
            first, second = (checked(z[0].copy(), x[0].copy()) for _ in range(2))
            run(z, x, 0)
        except NumbaError:  # it may be written for ensembles
            return None
        return run, not np.array_equal(first, second)

    def _states(self, z: Array, x: Array) -> Iterator[Array]:
        if self.rhs:
            _like(z, self.rhs(z, x))
        while True:
            if self.rhs:
                z = runge_kutta(self.rhs, z, x, self.dt)
            elif self.advance:
                z = _like(z, self.advance(z.copy(), x, self.dt))  # it may work in place
            yield z


def _like(z: Array, result: Any) -> Array:
    if np.shape(result) != z.shape:
        got = "None" if result is None else f"shape {np.shape(result)}"
        raise InputError(f"The fast system returned {got}; it must return {z.shape}, like z0.")
    return np.array(result, dtype=float)

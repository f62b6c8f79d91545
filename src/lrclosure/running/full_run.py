"""Run a user's coupled model, or its fast half alone, for many members."""

from collections.abc import Callable
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import BlowUpError
from lrclosure.numerics.arithmetic import packed
from lrclosure.running import coupled_steps
from lrclosure.steps import steps_to_cover
from lrclosure.systems.ensembles import examine, is_compiled
from lrclosure.systems.fast_system import FastSystem
from lrclosure.systems.routines import Routines, is_bounded, trial_states
from lrclosure.systems.seeding import seeded

_NOISE_STEPS = 100  # in which rare jumps may show
# A run is seeded anew for each piece, so their length must not depend on the clock.
_COMPILED_PIECE = 2**21  # steps times variables times members
_PYTHON_PIECE = 256  # calls of the fast routine


class State(NamedTuple):
    x: Array  # (member, variable)
    z: Array
    wait: float  # the slow time until z next steps, if the two take turns


def starts(state: Array, members: int, seed: int, noisy: bool) -> Array:
    """Without noise, the members start a little apart, so that chaos can part them.

    The first stays within rounding of `state`. No value changes its sign or grows beyond one of
    its bounds, since each moves towards zero, and a zero moves up.
    """
    if noisy:
        return np.tile(state, (members, 1))
    sizes = np.where(np.arange(members) == 0, 1e-14, 1e-5)[:, None]
    shares = sizes * np.random.default_rng([seed, len(state)]).random((members, len(state)))
    return state - shares * np.where(state == 0, -1e-3, state)


class FullModel:
    """`dt` is the longest step that x may take."""

    def __init__(
        self, f: Any, fast: FastSystem, coupling: Any, x0: Array, dt: float, epsilon: float
    ) -> None:
        self.f, self.fast, self.coupling, self.x0 = f, fast, coupling, x0
        self.dt, self.epsilon, self.tick = float(dt), float(epsilon), float(epsilon * fast.dt)
        with seeded(0):
            self.routines = Routines(fast, coupling, x0)
            self.routines.examine_noise(_NOISE_STEPS)

    def start(self, members: int, seed: int) -> State:
        x, z = (starts(one, members, seed, self.routines.noisy) for one in (self.x0, self.z0))
        return State(x, z, self.tick / 2)

    @property
    def z0(self) -> Array:
        return np.array(self.fast.z0, float)

    def piece_length(self, members: int, steps: float, compiled: bool) -> int:
        """The samples in one piece of a run, if each takes this many fast steps."""
        most = _COMPILED_PIECE / (members * (len(self.x0) + len(self.z0)))
        if not compiled:
            most = min(most, _PYTHON_PIECE / (members if self.routines.stepper.looped else 1))
        return max(1, int(most / max(steps, 1)))

    def advance(
        self, state: State, done: int, samples: int, *, interval: float, seed: int
    ) -> tuple[State, Array]:
        """The state that many samples on, and x over (member, sample, variable)."""
        x, z, wait = state.x.copy(), state.z.copy(), state.wait
        out, arguments = np.empty((len(x), samples, x.shape[1])), self._times(interval, wait)
        with seeded(seed, done), np.errstate(all="ignore"):
            if self.is_compiled:
                for member in range(len(x)):
                    wait = self._compiled(x[member], z[member], out[member], *arguments)
            else:
                wait = self._plain(x, z, out.swapaxes(0, 1), *arguments)
        if not (finite := is_bounded(out).all(axis=0)).all():
            raise BlowUpError(
                f"The full model blew up by time {(done + 1 + finite.argmin()) * interval:g} "
                f"(spin-up included), with a step of {self.fast.dt:g} in fast time. Use a smaller "
                "dt for the fast system, and check the sign of the coupling."
            )
        return State(x, z, wait or 0.0), out

    def advance_fast(
        self, state: State, done: int, samples: int, *, steps: int, seed: int
    ) -> tuple[State, Array]:
        """The same for z, with x frozen and this many steps between two samples."""
        with seeded(seed, done), np.errstate(all="ignore"):
            z = self.routines.stepper.run(state.z, state.x, samples * steps)[:, steps - 1 :: steps]
        if not is_bounded(z).all():
            raise BlowUpError(
                f"With x frozen, the fast system blew up by time "
                f"{(done + samples) * steps * self.fast.dt:g}, with a step of {self.fast.dt:g}."
            )
        return state._replace(z=z[:, -1].copy()), z

    def _times(self, interval: float, wait: float) -> tuple[float, ...]:
        if self.fast.rhs:
            return float(interval), steps_to_cover(interval, min(self.tick, self.dt)), self.epsilon
        return float(interval), self.dt, float(self.fast.dt), self.tick, wait

    def _bound(self, loop: Any, f: Any, coupling: Any, fast: Any) -> Callable[..., Any]:
        matrix = self.routines.coupling.matrix
        Ly = packed(np.zeros((0, 0)) if matrix is None else matrix)
        term = coupling if matrix is None else None
        return lambda *arguments: loop(f, term, Ly, fast, *arguments)

    @cached_property
    def _plain(self) -> Callable[..., Any]:
        x, z, stepper = trial_states(self.x0), trial_states(self.z0), self.routines.stepper
        f, coupling = examine(self.f, x).over_members, self.routines.coupling
        if self.fast.rhs:
            rhs = examine(self.fast.rhs, z, x).over_members
            return self._bound(coupled_steps.together, f, coupling, rhs)
        return self._bound(
            coupled_steps.in_turns, f, coupling, lambda z, x, _: stepper.run(z, x, 1)
        )

    @cached_property
    def _compiled(self) -> Callable[..., Any]:
        loop = _jitted(coupled_steps.together if self.fast.rhs else coupled_steps.in_turns)
        return self._bound(loop, self.f, self.coupling, self.fast.rhs or self.fast.advance)

    @cached_property
    def is_compiled(self) -> bool:
        """Whether numba has compiled every routine, and for one state at a time."""
        routines = self.f, self.coupling, self.fast.rhs or self.fast.advance
        if not all(map(is_compiled, filter(callable, routines))):
            return False
        from numba.core.errors import NumbaError

        try:
            nothing = np.empty((0, len(self.x0)))
            self._compiled(self.x0.copy(), self.z0, nothing, *self._times(self.dt, self.tick))
        except NumbaError:
            return False
        return True


@cache
def _jitted(loop: Callable[..., Any]) -> Any:
    import numba

    from lrclosure.numerics.compiled import OPTIONS

    _register_slow_tendency()
    return numba.njit(loop, **OPTIONS)


@cache
def _register_slow_tendency() -> None:
    from numba.extending import register_jitable

    register_jitable(forceinline=True)(coupled_steps.slow_tendency)

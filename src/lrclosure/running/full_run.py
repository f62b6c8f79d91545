"""Run a user's coupled model, or its fast half alone, for many members."""

from collections.abc import Callable
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import BlowUpError
from lrclosure.numerics.arithmetic import packed
from lrclosure.running import coupled_steps
from lrclosure.steps import steps_to_cover
from lrclosure.systems.calls import fast_work
from lrclosure.systems.drive import Drive
from lrclosure.systems.ensembles import examine, is_compiled
from lrclosure.systems.fast_system import FastSystem
from lrclosure.systems.routines import Routines, is_bounded, trial_states
from lrclosure.systems.seeding import seeded
from lrclosure.systems.undefined import UndefinedError, refusing_nan

_NOISE_STEPS = 100  # in which rare jumps may show
# A run is seeded anew for each piece, so their length must not depend on the clock.
_COMPILED_PIECE = 2**21  # steps times variables times members
_PYTHON_PIECE = 256  # calls of the fast routine
UNDRIVEN = None, None, (0.0, 1.0)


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
    """`dt` is the longest step that x may take. A fit gives the `routines` that it has examined."""

    def __init__(
        self,
        f: Any,
        fast: FastSystem,
        coupling: Any,
        x0: Array,
        dt: float,
        epsilon: float,
        routines: Routines | None = None,
    ) -> None:
        self.f, self.fast, self.coupling, self.x0 = f, fast, coupling, x0
        self.dt, self.epsilon, self.tick = float(dt), float(epsilon), float(epsilon * fast.dt)
        with seeded(0):
            self.routines = routines or Routines(fast, coupling, x0)
            if routines is None:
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
        self,
        state: State,
        done: int,
        samples: int,
        *,
        interval: float,
        seed: int,
        drive: Drive | None = None,
        undriven: int = 0,
    ) -> tuple[State, Array]:
        """The state that many samples on, and x over (member, sample, variable).

        The drive's t = 0 comes after `undriven` samples, and must not fall within these samples.
        """
        compiled = self.is_compiled and not (drive and drive.takes_x and not drive.compiled)
        driving = self._driving(drive, done - undriven, samples, interval, compiled)
        with seeded(seed, done):
            later, out = self.stepped(state, samples, interval, driving, compiled)
        if not (finite := is_bounded(out).all(axis=0)).all():
            when = f"by time {(done + 1 + finite.argmin()) * interval:g} (spin-up included)"
            try:  # the same steps again, to see whether a slow routine is at fault
                with seeded(seed, done):
                    self.stepped(state, samples, interval, driving, compiled, guarded=True)
            except UndefinedError as error:
                raise BlowUpError(f"The full model failed {when}: {error}") from None
            raise BlowUpError(
                f"The full model blew up {when}, with a step of {self.fast.dt:g} in fast time. Use "
                "a smaller dt for the fast system, and check the sign of the coupling."
            )
        return later, out

    def _driving(
        self, drive: Drive | None, first: int, samples: int, interval: float, compiled: bool
    ) -> tuple[Any, ...]:
        """The drive, the cubics and the clock of `coupled_steps`, from sample `first` on."""
        if drive is None:
            return UNDRIVEN
        if drive.takes_x or not compiled:
            return drive.compiled if compiled else drive, None, (first * float(interval), 1.0)
        spans = steps_to_cover(interval, self.dt)
        if first < 0:
            return None, np.zeros((1, 4, drive.size)), (0.0, interval / spans)
        cubics = drive.as_cubics(first * spans, samples * spans, interval / spans)
        return None, cubics, (0.0, interval / spans)

    def stepped(
        self,
        state: State,
        samples: int,
        interval: float,
        driving: tuple[Any, ...],
        compiled: bool,
        guarded: bool = False,
    ) -> tuple[State, Array]:
        """As `advance`, with the generators as they are, and with no error if a member blows up."""
        loop = (
            self._loop(compiled, True) if guarded else self._compiled if compiled else self._plain
        )
        x, z, wait = state.x.copy(), state.z.copy(), state.wait
        out, times = np.empty((len(x), samples, x.shape[1])), self._times(interval, wait)
        with np.errstate(all="ignore"):
            if not compiled:
                wait, _ = loop(x, z, fast_work(x, z), out.swapaxes(0, 1), *driving, *times)
                return State(x, z, wait), out
            work = fast_work(x[0], z[0])
            for member in range(len(x)):
                wait, steps = loop(x[member], z[member], work, out[member], *driving, *times)
                self.routines.stepper.count(steps)
        return State(x, z, wait), out

    def fast_steps(self, interval: float) -> float:
        """Those of one member, between two samples."""
        if self.fast.rhs:
            return steps_to_cover(interval, min(self.tick, self.dt))
        return interval / self.tick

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
            return float(interval), self.fast_steps(interval), self.epsilon
        return float(interval), self.dt, float(self.fast.dt), self.tick, wait

    def _loop(self, compiled: bool, guarded: bool = False) -> Callable[..., Any]:
        """A function of `coupled_steps`, which has been given the routines."""
        coupling, loop = self.routines.coupling, coupled_steps.in_turns
        if self.fast.rhs:
            loop = coupled_steps.together  # type: ignore[assignment]
        if compiled:
            loop, f, term = _jitted(loop), self.f, self.coupling
            fast = self.fast.rhs or self.fast.advance
        else:
            f, term = examine("f", self.f, trial_states(self.x0)).over_members, coupling
            rhs, advance = self.routines.stepper.routines()
            fast = rhs or advance
        if guarded:
            f, term = refusing_nan("f", f), refusing_nan("coupling(x, z)", term)
        if coupling.matrix is None:
            return partial(loop, f, term, packed(np.zeros((0, 0))), fast)
        return partial(loop, f, None, packed(coupling.matrix), fast)

    @cached_property
    def _plain(self) -> Callable[..., Any]:
        return self._loop(compiled=False)

    @cached_property
    def _compiled(self) -> Callable[..., Any]:
        return self._loop(compiled=True)

    @cached_property
    def is_compiled(self) -> bool:
        """Whether numba has compiled every routine, and for one state at a time."""
        routines = self.f, self.coupling, self.fast.rhs or self.fast.advance
        if not all(map(is_compiled, filter(callable, routines))):
            return False
        from numba.core.errors import NumbaError

        try:
            nothing = np.empty((0, len(self.x0)))
            x, z = self.x0.copy(), self.z0
            self._compiled(
                x, z, fast_work(x, z), nothing, *UNDRIVEN, *self._times(self.dt, self.tick)
            )
        except NumbaError:
            return False
        return True


@cache
def _jitted(loop: Callable[..., Any]) -> Any:
    import numba

    from lrclosure.numerics.compiled import NO_ADDRESS, OPTIONS

    _register_coupled_tendency()
    return numba.njit(loop, **OPTIONS, **NO_ADDRESS)


@cache
def _register_coupled_tendency() -> None:
    import lrclosure.systems.compiled_loops  # noqa: F401  (it registers the calls of the routines)
    from lrclosure.numerics.compiled import compilable

    compilable(coupled_steps.coupled_tendency)
    compilable(coupled_steps.add_drive)

"""Probe the user's model in bursts: short runs of the coupled system from chosen slow states."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.angles import wrapped
from lrclosure.exceptions import BlowUpError, InputError
from lrclosure.fitting import tuning
from lrclosure.fitting.sampling.dispatch import Dispatch
from lrclosure.fitting.sampling.probes import Probes, in_bursts
from lrclosure.fitting.sampling.stepping import Chains, Stretch
from lrclosure.fitting.sampling.timing import Timing, memory_in_blocks
from lrclosure.fitting.terms import Terms
from lrclosure.systems.affine import AffineCoupling
from lrclosure.systems.coupling import Coupling
from lrclosure.systems.routines import is_bounded
from lrclosure.systems.undefined import short_text


class Round(NamedTuple):
    """The bursts of one round. Any that blew up are dropped, since their starts may be unreal."""

    probes: Probes
    paths: Array  # x over (burst, time, variable), from the start on and one probe apart
    unbroken: int = 0  # how many of the first bursts began at x0 and z0
    record: Stretch | None = None  # from which the bursts can go on


class Bursts:
    """Each round takes its fast states from the ends of the one before. `start` is x0 and z0."""

    def __init__(
        self,
        dispatch: Dispatch,
        tick: float,
        random: np.random.Generator,
        periods: Array | None,
        start: tuple[Array, Array],
    ) -> None:
        self._periods, (self._x0, self._z0) = periods, start
        self._dispatch, self._random, self._routines = dispatch, random, dispatch.system.routines
        self.tick = tick  # the slow time of one fast step
        self.z = self._z0[None]
        self.affine: AffineCoupling | None = None  # if it is set, the probes have its parts too
        x0, z0 = self._x0[None], self._z0
        moved = self._frozen(Chains(x0, self.z, 0 * x0), 1, 1).chains.z[0]
        # Nudges are measured in the system's own moves, so they suit any unit of z.
        self._first_move = np.where(
            moved != z0, moved - z0, tuning.PERTURBATION * z0 + tuning.ROUNDING
        )

    def run(
        self, starts: Array, steps: int, timing: Timing, unbroken: int = 0, boost: float = 1.0
    ) -> Round:
        """A burst of `steps` from each start, with epsilon raised by `boost`.

        The first few are `unbroken`: they start from the user's own x0 and z0, with no lead-in.
        """
        lead_in = max(timing.lead_in, int(tuning.LEAD_IN_SHARE * steps))
        count = max(1, (steps - lead_in) // timing.hold)
        lead_in = max(timing.lead_in, steps - count * timing.hold)  # what the probes leave
        home = self._chains(np.tile(self._x0, (unbroken, 1)), self._z0[None])
        chains = self._chains(starts[unbroken:], self.z)
        chains = self._dispatch.lead_in(chains, lead_in) if len(chains.x) else chains
        chains = Chains._make(map(np.vstack, zip(home, chains, strict=True)))
        found = self._dispatch.follow(
            chains, count, timing.moves, boost * self.tick, self._stations
        )
        return self._round(chains.x, found, timing, unbroken)

    def extended(self, runs: Round, steps: int, timing: Timing) -> Round:
        """The same runs, after each has gone on for at most `steps`."""
        if not (runs.record and len(runs.paths) and (count := steps // timing.hold)):
            return runs
        old = runs.record
        new = self._dispatch.follow(old.chains, count, timing.moves, self.tick, self._stations)
        x, means, ends = (
            np.hstack(pair)
            for pair in zip((old.x, old.means, old.ends), (new.x, new.means, new.ends), strict=True)
        )
        return self._round(
            runs.paths[:, 0], Stretch(new.chains, x, means, ends), timing, runs.unbroken
        )

    def as_full_runs(self, runs: Round, steps: int, timing: Timing, dt: float) -> Array:
        """Paths that go on from the ends of `runs`, by the method of `run_full`."""
        if not (runs.record and len(runs.paths)):
            return runs.paths
        chains = Chains._make(one[: tuning.MEMBERS] for one in runs.record.chains)
        found = self._dispatch.run_full(chains, steps, timing.hold * self.tick, dt, self.tick)
        paths = np.hstack([chains.x[:, None], found.ends])[is_bounded(found.chains.x)]
        return wrapped(paths, self._periods)

    @property
    def steps(self) -> int:
        return self._dispatch.steps

    @property
    def _stations(self) -> Array:
        return self.affine.stations if self.affine else np.empty((0, len(self._x0)))

    def _round(self, starts: Array, found: Stretch, timing: Timing, unbroken: int) -> Round:
        alive = is_bounded(found.chains.x)
        chains = Chains._make(one[alive] for one in found.chains)
        unbroken = int(alive[:unbroken].sum())
        found = Stretch(chains, found.x[alive], found.means[alive], found.ends[alive])
        self.z = chains.z if alive.any() else self.z

        x, span = wrapped(found.x, self._periods), timing.hold * self.tick
        probes = in_bursts(x, found.means, span, timing.lags, True).with_parts(self.affine)
        # The unbroken bursts have had no lead-in.
        settling = (probes.first < unbroken * x.shape[1]) & (probes.position < timing.lags)
        paths = np.hstack([starts[alive, None], found.ends])
        return Round(probes.only(~settling), wrapped(paths, self._periods), unbroken, found)

    def _chains(self, x: Array, known: Array) -> Chains:
        """Further fast states are copies. Without noise, each is nudged to go its own way."""
        own, other = known[self._random.integers(len(known), size=(2, max(0, len(x) - len(known))))]
        if not self._routines.noisy:
            apart = np.where(other != own, other - own, self._first_move)
            own = own + self._random.uniform(*tuning.NUDGE, (len(own), 1)) * apart
        return Chains(x, np.vstack([known, own])[: len(x)], 0 * x)

    def memory(self, x: Array, slow_step: float, few: float, most: float, terms: Terms) -> float:
        """The steps in which the coupling term forgets its past, with a chain at each row of `x`.

        With x frozen, the fast system may never forget, although it does once x moves. So after a
        `few` steps, chains with x free join in. Each kind takes at `most` so many.
        """
        frozen, free = (self._forgetting(x, step, most, terms) for step in (0, slow_step))
        with_x_free = _Measured(np.inf, 0, False)
        for found in frozen:
            while not found.is_resolved and found.steps > max(few, with_x_free.steps):
                if (further := next(free, None)) is None:
                    break
                if further.is_resolved:
                    return further.memory
                with_x_free = further
        return found.memory if found.is_resolved else min(found.memory, with_x_free.memory)

    def _forgetting(
        self, x: Array, slow_step: float, most: float, terms: Terms
    ) -> Iterator["_Measured"]:
        """Estimates from ever longer runs, until one is resolved. A zero `slow_step` freezes x."""
        blocks = int(np.clip(most // len(x) // 2 * 2, tuning.RESOLVED, tuning.MEMORY_BLOCKS))
        chains, block, means = self._chains(x, self.z), 1, np.empty((len(x), 0, x.shape[1]))
        while True:
            count = blocks - means.shape[1]
            if slow_step:
                hold = min(block, 2 ** int(np.log2(max(slow_step, 1))))
                more = self._dispatch.follow(
                    chains, count * block // hold, [hold], self.tick, x[:0]
                )
                if not is_bounded(more.chains.x).all():
                    return
            else:
                more = self._frozen(chains, count, block)
                self.z = more.chains.z
            chains = more.chains
            means = np.hstack(
                [means, more.means.reshape(len(x), count, -1, x.shape[1]).mean(axis=2)]
            )
            memory = block * memory_in_blocks(means.swapaxes(0, 1), terms)
            found = _Measured(
                memory, blocks * block * len(x), memory < blocks * block / tuning.RESOLVED
            )
            yield found
            if found.is_resolved or 2 * found.steps > most:
                return
            means, block = (means[:, ::2] + means[:, 1::2]) / 2, 2 * block

    def _frozen(self, chains: Chains, count: int, steps: int) -> Stretch:
        """Run the fast system with x frozen, and raise an error if it blows up."""
        found = self._dispatch.follow(chains, count, [steps], 0.0, chains.x[:0])
        require_sound(chains.x, found.chains.z, found.means, self._dispatch.system.fast.dt)
        return found


class _Measured(NamedTuple):
    memory: float
    steps: int  # that it took
    is_resolved: bool  # whether the run was long enough to be believed


def require_sound(x: Array, z: Array, means: Array, dt: float) -> None:
    """Raise an error if `z` or the coupling term is not finite after x was frozen at `x`."""
    if not (finite := is_bounded(z)).all():
        state = short_text(x[np.argmin(finite)])
        raise BlowUpError(
            f"The fast system blew up with x frozen at {state}, with a step of {dt:g}. Use a "
            "smaller step for the fast system."
        )
    if not np.isfinite(means).all():
        raise InputError("coupling(x, z) returned NaN or infinity; it must be finite.")


def affine_form(coupling: Coupling, x: Array, z: Array) -> AffineCoupling | None:
    """The parts a and b, if the coupling is a(z) + b(z) x over the range of `x`."""
    lower, upper = x.min(axis=0), x.max(axis=0)
    if coupling.matrix is None and (lower < upper).all() and len(lower) <= tuning.MOST_MULTIPLIED:
        # Far from x it may be undefined, and then it is not of that form.
        with np.errstate(all="ignore"), suppress(ArithmeticError, ValueError):
            affine = AffineCoupling(
                coupling, (lower + upper) / 2, tuning.SLOPE_STEP * (upper - lower), z
            )
            if affine.multiplies_x and not len(affine.nonlinear_components(*tuning.AFFINE_REACHES)):
                return affine
    return None

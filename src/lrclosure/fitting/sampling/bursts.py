"""Probe the user's model in bursts: short runs of the coupled system from chosen slow states."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import BlowUpError, InputError
from lrclosure.fitting import tuning
from lrclosure.fitting.sampling.probes import Probes, in_bursts
from lrclosure.fitting.terms import Terms
from lrclosure.numerics.runge_kutta import runge_kutta
from lrclosure.steps import steps_to_cover
from lrclosure.systems.affine import AffineCoupling
from lrclosure.systems.chains import LARGEST, Chains

_MOST_CHAINS = 512  # more would not make a step of them all any cheaper
_BLOCKS = 256  # of the run that measures the memory


class Timing(NamedTuple):
    """In steps of the fast system."""

    memory: float
    hold: int  # the length of one probe

    @property
    def lead_in(self) -> int:
        return steps_to_cover(tuning.LEAD_IN * self.memory, 1)

    @property
    def lags(self) -> int:
        return max(1, round(self.lead_in / self.hold))

    @property
    def shortest(self) -> int:
        """The steps of a burst that is just long enough to show the correlations of its probes."""
        return self.lead_in + (3 * self.lags + 2) * self.hold + 1

    @property
    def moves(self) -> list[int]:
        """The steps between two moves of x, through one probe."""
        count = min(self.hold, steps_to_cover(self.hold, max(1, tuning.MOVE * self.memory)))
        return np.diff(np.arange(count + 1) * self.hold // count).tolist()


@dataclass(frozen=True)
class CoupledSystem:
    f: Callable[[Array], Array]  # over (member, variable)
    chains: Chains
    epsilon: float

    @property
    def tick(self) -> float:
        """The slow time of one fast step."""
        return self.chains.dt * self.epsilon

    def memory(self, x: Array, most_steps: int, terms: Terms) -> float:
        """The steps in which the coupling term forgets its past, with a chain at each row of `x`.

        It is twice the integral of the squared autocorrelation. That is the e-folding time of a
        plain decay, is not fooled by an oscillation, and shows a relaxation without noise too.
        """
        self.chains.resize(len(x), x[0])
        blocks = int(np.clip(most_steps // len(x) // 2 * 2, 32, _BLOCKS))
        block, taken, means = 1, 0, np.empty((0, *x.shape))
        while True:
            more = [
                frozen_means(self.chains, x, block)[:, : x.shape[1]]
                for _ in range(blocks - len(means))
            ]
            means, taken = np.concatenate([means, more]), blocks * block
            memory = block * memory_in_blocks(means, terms)
            if memory < taken / 30 or 2 * taken * len(x) > most_steps:
                self.chains.safe_z = self.chains.z[0].copy()
                return memory
            means, block = (means[::2] + means[1::2]) / 2, 2 * block

    def bursts(self, starts: Array, steps: int, timing: Timing) -> tuple[Probes, Array]:
        """A burst of `steps` from each start: its probes, and x over (burst, time, variable).

        A burst that blows up is left out, since the model may never come to its start.
        """
        # One step goes into making a new chain, and what the probes leave goes into the lead-in.
        lead_in = max(timing.lead_in, int(tuning.LEAD_IN_SHARE * steps))
        probes = max(1, (steps - 1 - lead_in) // timing.hold)
        lead_in = max(timing.lead_in, steps - 1 - probes * timing.hold)
        groups = np.array_split(starts, steps_to_cover(len(starts), _MOST_CHAINS))
        with np.errstate(all="ignore"):
            runs = [self._run(group, lead_in, probes, timing) for group in groups]
        x, means, paths = (np.concatenate(arrays) for arrays in zip(*runs, strict=True))
        found = in_bursts(x, means, timing.hold * self.tick, timing.lags, coupled=True)
        return replace(found, affine=self.chains.affine), paths

    def _run(
        self, starts: Array, lead_in: int, probes: int, timing: Timing
    ) -> tuple[Array, Array, Array]:
        chains, n, span = self.chains, starts.shape[1], timing.hold * self.tick
        chains.resize(len(starts), starts[0])
        alive, moves = np.ones(len(starts), bool), timing.moves

        def revived(values: Array, safe: Array) -> Array:
            """Chains that have blown up go on from a safe state, so no routine is given a NaN."""
            if np.abs(values).max() < LARGEST:
                return values
            lost = np.asarray(~(np.abs(values) < LARGEST).all(axis=1))
            alive[lost], chains.z[lost] = False, chains.safe_z
            return np.where(lost[:, None], safe, values)

        term = chains.hold(starts, lead_in)[:, :n]
        x, term = starts, revived(term, 0 * starts)
        states, means, ends = [], [], [starts]
        for _ in range(probes):
            # Within a probe, f keeps its value at the middle and the coupling moves x.
            drift = self.f(revived(x + span / 2 * (self.f(x) + term), starts))
            at, held = x, []
            sums: Array | float = 0.0
            for steps in moves:
                half = steps * self.tick / 2
                held.append(revived(at + half * (drift + term), starts))
                mean = chains.hold(held[-1], steps)
                term, sums = mean[:, :n], sums + steps * mean
                at = at + 2 * half * (drift + term)
            states.append(np.tensordot(moves, held, 1) / timing.hold)
            means.append(revived(sums / np.array(timing.hold), np.zeros(1)))
            x = revived(runge_kutta(self._driven, x, means[-1][:, :n], span), starts)
            term = revived(term, 0 * starts)
            ends.append(x)
        chains.z[~alive] = chains.safe_z
        return _by_burst(states)[alive], _by_burst(means)[alive], _by_burst(ends)[alive]

    def _driven(self, x: Array, term: Array) -> Array:
        return self.f(x) + term


def frozen_means(chains: Chains, x: Array, steps: int) -> Array:
    """`chains.hold`, at states where the fast system must not blow up."""
    with np.errstate(all="ignore"):
        means = chains.hold(x, steps)
    if not (finite := (np.abs(chains.z) < LARGEST).all(axis=1)).all():
        raise BlowUpError(
            f"The fast system blew up with x frozen at {_shown(x[np.argmin(finite)])}, with a step "
            f"of {chains.dt:g}. Use a smaller step for the fast system."
        )
    if not np.isfinite(means).all():
        raise InputError("coupling(x, z) returned NaN or infinity; it must be finite.")
    return means


def watch_for_products(chains: Chains, x: Array, z: Array) -> None:
    """If the coupling is a(z) + b(z) x over the range of `x`, have the chains record a and b."""
    lower, upper = x.min(axis=0), x.max(axis=0)
    if chains.coupling.matrix is None and (lower < upper).all():
        # Far from x it may be undefined, and then it is not of that form.
        with np.errstate(all="ignore"), suppress(ArithmeticError, ValueError):
            affine = AffineCoupling(chains.coupling, (lower + upper) / 2, (upper - lower) / 3, z)
            if affine.multiplies_x and not len(affine.nonlinear_components(-1, 1, -1000, 1000)):
                chains.affine = affine


def _by_burst(values: list[Array]) -> Array:
    return np.stack(values, axis=1)


def _shown(state: Array) -> str:
    return np.array2string(state, precision=3, threshold=8)


def memory_in_blocks(means: Array, terms: Terms) -> float:
    """`means` run over (block, chain, slow variable)."""
    departures = means - means.mean(axis=0)
    power = np.abs(np.fft.rfft(departures, 2 * len(means), axis=0)) ** 2
    by_lag = np.fft.irfft(power, axis=0)[: len(means) // 4 + 1] / len(means)
    covariance = np.array([terms.pooled(lag).mean(axis=0) for lag in by_lag])
    varies = covariance[0] > 1e-20 * terms.pooled(means**2).mean(axis=0)
    squared = (covariance[:, varies] / covariance[0, varies]) ** 2
    return float((2 * squared.sum(axis=0) - 1).max(initial=1))

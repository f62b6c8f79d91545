"""Probe the fast system along short stretches of a slow trajectory.

In a burst the slow state moves on after each hold by the slow time that the hold stands for, and
the fast variables carry over. So they lag behind x just as they do in the full model.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.fitting.chains import Chains
from lrclosure.steps import steps_to_cover
from lrclosure.systems.coupling import Tangents

# In units of the fast system's memory.
_SHORTEST_LEAD_IN = 4
_LONGEST_HOLD = 10

_LEAD_IN_SHARE = 0.08  # of a long burst, since parts of a fast system may forget much more slowly
_AMPLE_PROBES = 20_000


@dataclass(frozen=True)
class Timing:
    """How the fast system is probed, in steps of it."""

    hold: int
    forgetting: int  # after which it hardly depends on its start
    burst: float  # the length to aim for

    @property
    def lags(self) -> int:
        return steps_to_cover(self.forgetting, self.hold)

    @property
    def segment(self) -> int:
        """Bursts are stored in pieces of this many holds, enough to show their correlations."""
        return 2 * self.lags + 1

    @property
    def shortest(self) -> int:
        return self.forgetting + self.segment * self.hold


class Bursts(NamedTuple):
    """Each has `leads` discarded holds of `lead_steps`, and then `holds` kept ones."""

    number: int
    leads: int
    lead_steps: int
    holds: int


def choose_timing(
    memory: float, slow_step: float, budget: int, hold: float | None, slow: int, ring: bool
) -> Timing:
    """The times count fast steps. By default x is held for one step of the reduced model."""
    if hold is None:
        hold = min(slow_step, _LONGEST_HOLD * memory)
        # A large budget goes into longer holds, as far as x may stand still.
        hold = max(hold, min(budget / _AMPLE_PROBES, 2 * slow_step))
    # Long bursts lose less to the lead-in, and many bursts see more of the slow states.
    bursts = max(100, 2000 / slow) if ring else min(max(100 * slow, 300), 3000)
    return Timing(
        max(1, round(hold)), steps_to_cover(_SHORTEST_LEAD_IN * memory, 1), budget / bursts
    )


def plan_bursts(timing: Timing, steps: int, chains: int) -> Bursts:
    """As many as fit into `steps` for each chain, which must be at least `timing.shortest`."""
    rounds = int(np.clip(round(steps / timing.burst), 1, steps // timing.shortest))
    length, piece = steps / rounds, timing.segment * timing.hold
    lead_in = max(timing.forgetting, _LEAD_IN_SHARE * length)
    segments = max(1, int((length - lead_in) // piece))
    if lead_in == timing.forgetting:  # short bursts: spend what is left over on more of them
        rounds = int(steps // (lead_in + segments * piece))
    lead_in = int(steps / rounds) - segments * piece
    leads = steps_to_cover(lead_in, timing.hold)
    return Bursts(rounds * chains, leads, lead_in // leads, segments * timing.segment)


def probe(
    chains: Chains, timing: Timing, bursts: Bursts, paths: Array, tangents: Tangents
) -> tuple[Array, Array]:
    """States and means over (segment, hold, variable), from (burst, state, variable) `paths`."""
    means = []
    for group in paths.reshape(-1, chains.count, *paths.shape[1:]):
        states = group.swapaxes(0, 1)
        for x in states[: bursts.leads]:
            chains.hold(x, bursts.lead_steps)
        held = [chains.hold(x, timing.hold, tangents) for x in states[bursts.leads :]]
        means.append(np.stack(held, axis=1))
    kept = paths[:, bursts.leads :], np.concatenate(means)
    x, y = (values.reshape(-1, timing.segment, values.shape[-1]) for values in kept)
    return x, y

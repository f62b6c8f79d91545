"""Spend a budget of fast time on probes, each pass at the states of the closure fitted so far."""

from dataclasses import dataclass, replace

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.bursts import Timing, choose_timing, plan_bursts, probe
from lrclosure.closures.chains import Chains
from lrclosure.closures.closure import Closure
from lrclosure.closures.probing import Probes, draft_closure
from lrclosure.closures.regression import Search
from lrclosure.closures.slow_states import SlowModel, Visit
from lrclosure.exceptions import BlowUpError, InputError

# Shares of the budget.
_SCOUTING = 0.02
_MEMORY = 0.015
_ROUND = 0.02  # of exploration
_EXPLORING = 0.4  # at most, in all

_SCOUT_STEPS = 50
_SCATTERED = 1 / 3  # the share of bursts that start beside the trajectory, after the first pass
_DRAFT_DEGREE = 3


@dataclass(frozen=True)
class Campaign:
    model: SlowModel
    chains: Chains
    search: Search
    budget: int  # in fast steps
    epsilon: float

    @property
    def left(self) -> int:
        return self.budget - self.chains.steps_taken

    @property
    def tick(self) -> float:
        """The slow time of one fast step."""
        return self.chains.dt * self.epsilon

    def draft(self, probes: Probes, degree: int = _DRAFT_DEGREE) -> Closure:
        low = tuple(term for term in self.search.candidates if len(term) <= degree)
        return draft_closure(probes, replace(self.search, candidates=low), self.model.dt)


def gather_probes(campaign: Campaign, x: Array, passes: int, hold: float | None) -> Probes:
    """Short rounds follow the reduced model until it stays among the states probed so far. Then
    come the passes, each twice as long as the one before.
    """
    model, chains = campaign.model, campaign.chains
    scouted = _scout(campaign, x)
    visit = Visit(scouted.x.reshape(-1, x.shape[1]), scouted.x[:, -1], settled=False)
    timing = _timing(campaign, visit.ends, hold)
    draft, probes = campaign.draft(scouted, degree=1), None
    shortest, done = timing.shortest * chains.count, 0
    while True:
        exploring = not visit.settled and campaign.left > (1 - _EXPLORING) * campaign.budget
        if exploring:
            steps = max(_ROUND * campaign.budget, shortest)
        else:
            steps = max(campaign.left / (2 ** min(passes - done, 20) - 1), shortest)
        done += not exploring
        last = done == passes or campaign.left - steps < shortest
        scattered = 1 if exploring or done == 1 < passes else _SCATTERED
        steps = campaign.left if last else steps
        new = _probe(campaign, timing, draft, visit.states, steps, scattered, probes)
        probes = new if probes is None else _joined(probes, new, model, visit.settled)
        if last:
            return probes
        draft = campaign.draft(probes)
        visit = model.visit(draft, visit.ends)


def _scout(campaign: Campaign, x: Array) -> Probes:
    """A first look, too hasty to enter the fit."""
    model, chains = campaign.model, campaign.chains
    each, z, dt = _SCOUTING * campaign.budget / chains.count, chains.z, model.dt
    while True:
        hold = max(1, round(min(dt / campaign.tick, each / _SCOUT_STEPS)))
        try:
            states, means = model.scout(chains, x, int(np.clip(each / hold, 10, 400)), hold, dt)
            return Probes(states, means, hold * campaign.tick)
        except BlowUpError:
            # Fast variables that lag too far behind can make a stable model unstable.
            if dt < model.dt / 10:
                raise
            chains.z, dt = z, dt / 4


def _timing(campaign: Campaign, x: Array, hold: float | None) -> Timing:
    model, chains = campaign.model, campaign.chains
    window = max(16, int(_MEMORY * campaign.budget / chains.count))
    memory = chains.memory(x, window, model.ring)
    if memory > window / 15:  # too short a look underrates it
        memory = chains.memory(x, 4 * window, model.ring)
    wanted = None if hold is None else hold / chains.dt
    slow_step = model.dt / campaign.tick
    timing = choose_timing(memory, slow_step, campaign.budget, wanted, x.shape[1], model.ring)
    if (needed := timing.shortest * chains.count) > campaign.left:
        raise InputError(
            f"A budget of {campaign.budget * chains.dt:g} is too small for holds of "
            f"{timing.hold * chains.dt:g} and a fast system that remembers for "
            f"{memory * chains.dt:.2g}. Give a budget of {10 * needed * chains.dt:.2g} or more."
        )
    return timing


def _probe(
    campaign: Campaign,
    timing: Timing,
    draft: Closure,
    states: Array,
    steps: float,
    scattered: float,
    earlier: Probes | None,
) -> Probes:
    model, chains, span = campaign.model, campaign.chains, timing.hold * campaign.tick
    bursts = plan_bursts(timing, int(steps) // chains.count, chains.count)
    starts = model.starts(states, bursts.number, scattered)
    paths = model.paths(draft, starts, span, bursts.leads + bursts.holds)
    tangents = chains.coupling.tangents(starts, chains.z, earlier.products if earlier else None)
    return Probes(
        *probe(chains, timing, bursts, paths, tangents), span, timing.lags, tangents.products
    )


def _joined(old: Probes, new: Probes, model: SlowModel, settled: bool) -> Probes:
    """Once the states have settled, drop those where an early draft strayed: they cost terms."""
    axis = None if model.ring else 0
    wanted = np.vstack([new.x.reshape(-1, len(model.x0)), model.x0])
    low, high = wanted.min(axis=axis), wanted.max(axis=axis)
    near = (np.abs(old.x - (low + high) / 2) <= 0.75 * (high - low)).all(axis=(1, 2))
    kept = near | (not settled)
    x, means = np.concatenate([old.x[kept], new.x]), np.concatenate([old.means[kept], new.means])
    return replace(new, x=x, means=means)

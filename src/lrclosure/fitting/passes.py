"""Spend a budget of fast time on probes, each pass at the states of the closure fitted so far."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.exceptions import BlowUpError, InputError
from lrclosure.fitting.bursts import Timing, choose_timing, plan_bursts, probe
from lrclosure.fitting.chains import Chains
from lrclosure.fitting.probe_fit import Probes, draft_closure
from lrclosure.fitting.regression import Search
from lrclosure.fitting.slow_states import SlowModel, Visit

# Shares of the budget.
_SCOUTING = 0.02
_MEMORY = 0.015
_ROUND = 0.02  # of exploration
_EXPLORING = 0.4  # at most, in all

_SCOUT_STEPS = 50
_MOST_PROBES = 60_000  # more would slow the regression and hardly improve it
_DISCOUNT = 0.5  # of all earlier probes at each pass, since the later states are the truer ones
_FIRST_JITTER, _JITTER = 0.3, 0.1  # of the starts of bursts, in standard deviations
_STIRRING = 4.0  # times the variance of the noise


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


def gather_probes(campaign: Campaign, x: Array, passes: int, hold: float | None) -> Probes:
    """Short rounds follow the reduced model until it stays among the states probed so far. Then
    come the passes, each twice as long as the one before.
    """
    model, chains, search = campaign.model, campaign.chains, campaign.search
    scouted = _scout(campaign, x)
    on_the_way, reached = scouted.x.reshape(-1, x.shape[1]), scouted.x[:, -1]
    timing = _timing(campaign, reached, hold)
    ample = chains.steps_taken + _MOST_PROBES * timing.hold
    campaign = replace(campaign, budget=min(campaign.budget, ample))
    shortest, probes = timing.shortest * chains.count, None
    draft = draft_closure(scouted, search.up_to(1), model.dt)
    visit = Visit(on_the_way, reached, settled=False)

    steps = max(_ROUND * campaign.budget, shortest)
    while not visit.settled and campaign.left - steps > (1 - _EXPLORING) * campaign.budget:
        starts = partial(model.scattered, visit.states, _FIRST_JITTER)
        probes = _probe(campaign, timing, draft, starts, steps, probes, discount=1)
        draft = draft_closure(probes, search.up_to(3), model.dt)
        visit = model.visit(draft, visit.ends, fewest_steps=0)

    states = np.vstack([visit.states, model.some(on_the_way, len(visit.states) // 4)])
    starts, discount = partial(model.scattered, states, _FIRST_JITTER), 1.0
    for later in range(passes - 1, 0, -1):
        # This pass's share of what is left, if each of the later ones is twice as long.
        steps = max(campaign.left * 0.5**later / (2 - 0.5**later), shortest)
        if campaign.left - steps < shortest:
            break
        probes = _probe(campaign, timing, draft, starts, steps, probes, discount)
        draft = draft_closure(probes, search, model.dt)
        # Half of the members start afresh, to meet any false attractor on the way from x0.
        ends = np.where(np.arange(len(x))[:, None] % 2, visit.ends, x)
        # The few local terms of a ring are pinned down by its many sites, with no detours.
        source = draft if model.ring or later == 1 else _stirred(draft)
        jitter = 0.0 if model.ring else _JITTER
        visit = model.visit(source, ends, fewest_steps=model.patience // 4)
        starts, discount = partial(model.scattered, visit.states, jitter), _DISCOUNT
    return _probe(campaign, timing, draft, starts, campaign.left, probes, discount)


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
    elif memory < window / 128 and window > 1024:  # and too coarse a look overrates it
        memory = chains.memory(x, max(256, window // 8), model.ring)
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
    choose_starts: Callable[[int], Array],
    steps: float,
    earlier: Probes | None,
    discount: float,
) -> Probes:
    """The `earlier` probes with their weight times `discount`, and `steps` worth of new ones."""
    model, chains, span = campaign.model, campaign.chains, timing.hold * campaign.tick
    bursts = plan_bursts(timing, int(steps) // chains.count, chains.count)
    starts = choose_starts(bursts.number)
    paths = model.paths(draft, starts, span, bursts.leads + bursts.holds)
    tangents = chains.coupling.tangents(starts, chains.z, earlier.products if earlier else None)
    x, means = probe(chains, timing, bursts, paths, tangents)
    importance = np.ones(len(x))
    if earlier:
        x, means = np.concatenate([earlier.x, x]), np.concatenate([earlier.means, means])
        importance = np.r_[discount * earlier.importance, importance]
    return Probes(x, means, span, timing.lags, tangents.products, importance)


def _stirred(draft: Closure) -> Closure:
    """With more noise, which spreads the states most where the dynamics hold them least."""
    if draft.noise is None or draft.noise.depends_on_x:  # there it could change the dynamics
        return draft
    return replace(draft, noise=replace(draft.noise, covariance=_STIRRING * draft.noise.covariance))

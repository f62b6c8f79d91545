"""The rounds of a fit, and the probes that they have gathered. `fit.py` puts them in order."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.exceptions import BlowUpError, InputError
from lrclosure.fitting import tuning
from lrclosure.fitting.sampling.budget import Budget, Cost, times_more
from lrclosure.fitting.sampling.bursts import CoupledSystem, Timing, watch_for_products
from lrclosure.fitting.sampling.probes import Probes, reaching, without_runaways
from lrclosure.fitting.sampling.visits import ReducedModel, Visit, scattered, some
from lrclosure.fitting.terms import Terms

_CHAINS = 4  # the fewest that run side by side, if the budget allows
_MOST_MOVES = 50_000  # of x in one run of the trial, since each is a turn of a loop in Python


class TrialRuns(NamedTuple):
    probes: Probes  # all that matter, with those of these runs
    paths: Array  # (run, time, variable), from the start on and one probe apart
    steps: int
    wanted_steps: float  # with fewer, the runs are too short to show the autocorrelations


class Campaign:
    """`hold` is the user's choice, in fast time."""

    def __init__(
        self, system: CoupledSystem, model: ReducedModel, budget: Budget, hold: float | None
    ) -> None:
        self.system, self.model, self.budget = system, model, budget
        self._probes: Probes | None = None
        self._daring = 1.0
        chains, x0 = system.chains, model.anchors[0]
        chains.examine_noise(x0, int(min(500, budget.plan / 100)))
        memory, slow_step = self._memory(model.anchors), model.dt / system.tick
        longest = max(tuning.LONGEST_HOLD * memory, budget.plan / tuning.AMPLE_PROBES)
        self.timing = Timing(
            memory, max(1, round(hold / chains.dt if hold else min(slow_step, longest)))
        )
        self._fit_the_budget_to_the_timing()
        if chains.coupling.matrix is None:  # a first range of x, over which to examine the coupling
            pilot, _ = system.bursts(np.array([x0, x0]), self.timing.shortest, self.timing)
            watch_for_products(chains, _surviving(pilot).x, chains.z)

    def _memory(self, states: Array) -> float:
        x = some(states, _CHAINS, self.model.random)
        return self.system.memory(x, int(0.05 * self.budget.ceiling), self.model.terms)

    def _fit_the_budget_to_the_timing(self) -> None:
        budget, timing, dt = self.budget, self.timing, self.system.chains.dt
        budget.smallest_round = 2 * timing.shortest
        ample, storable = 100 * budget.smallest_round, timing.hold / self._shortest_hold(1)
        if budget.plan < budget.ceiling:  # the user gave no budget
            budget.plan = max(min(budget.plan, storable / 10), ample)
        budget.ceiling = min(budget.ceiling, max(storable, ample))
        budget.plan = min(budget.plan, budget.ceiling)
        if 3 * budget.smallest_round > budget.plan - budget.spent:
            raise InputError(
                f"A budget of {budget.plan * dt:g} is too small for holds of {timing.hold * dt:g} "
                f"and a fast system that remembers for {timing.memory * dt:.2g}. Give a budget of "
                f"{ample * dt:.2g} or more."
            )

    def _shortest_hold(self, steps: float) -> float:
        """With a shorter one, this many steps would give more probes than the fit keeps."""
        return steps * self.model.terms.slow / tuning.MOST_PROBED_VALUES

    def probe(self, visit: Visit) -> Probes:
        """Run a round of bursts from the visited states, and give all the probes that matter.

        While the reduced model still leaves the probed states, the round only scouts.
        """
        budget, random = self.budget, self.model.random
        if not visit.stayed_within and budget.may_scout:
            limit = budget.spent + budget.for_scouting()
            visit = self._hurried_on(visit, (limit - budget.spent - budget.smallest_round) // 2)
            # Many short bursts see more. The first are long, to let every variable get moving.
            count, spread = self._count(limit - budget.spent, 64 if self._probes else _CHAINS), 1.0
        else:
            if not budget.passes_done:
                self._measure_again(visit)
            limit = budget.spent + budget.for_a_pass()
            self._probe_given_states(int(tuning.GIVEN * (limit - budget.spent)), visit)
            count = self._count(limit - budget.spent, _CHAINS)
            spread = 1.0 if budget.passes_done == 1 else tuning.LATE_SPREAD
        spread = spread if self._probes else 0
        starts = scattered(visit, count, spread, self._daring, self.model.terms, random)
        anchors = self.model.anchors
        given = min((count + 1) // 3, max(len(anchors), count // 32))
        starts[:given] = anchors[np.resize(random.permutation(len(anchors)), given)]
        probes, paths = self.system.bursts(starts, (limit - budget.spent) // count, self.timing)
        if len(paths) <= given < count:  # all the scattered bursts blew up
            self._daring /= 100
        return self._adding(probes, visit)

    def _probe_given_states(self, steps: int, visit: Visit) -> None:
        """The model may leave the user's states at once, so they get many short bursts."""
        states, count = self.model.anchors[1:], steps // self.timing.shortest
        if len(states) and count:
            starts = states[np.resize(self.model.random.permutation(len(states)), count)]
            self._adding(self.system.bursts(starts, self.timing.shortest, self.timing)[0], visit)

    def _count(self, steps: int, fewest: int, length: float = 0) -> int:
        """Of the bursts in a round. They are at least `length` long, if that leaves `fewest`."""
        timing = self.timing
        usual = steps / max(length, tuning.BURST * timing.memory, 12 * timing.hold)
        return int(max(usual, min(fewest, steps // (2 * timing.shortest)), 1))

    def _measure_again(self, visit: Visit) -> None:
        """The fast variables may remember for longer on the attractor than they did at x0."""
        budget = self.budget
        if budget.plan - budget.spent > 20 * budget.smallest_round:
            timing = self.timing._replace(memory=self._memory(visit.lasting))
            if budget.plan - budget.spent > 10 * timing.shortest:
                self.timing, budget.smallest_round = timing, 2 * timing.shortest

    def _hurried_on(self, visit: Visit, steps: int) -> Visit:
        """Go on from a visit with the coupled system, with epsilon raised to make that cheap."""
        timing = Timing(self.timing.memory, round(tuning.HURRIED_HOLD * self.timing.memory))
        boost = self.model.dt / (timing.hold * self.system.tick)
        steps = min(steps // _CHAINS, 500 * timing.hold)
        if boost < 2 or steps < timing.shortest:
            return visit
        hurried = replace(self.system, epsilon=boost * self.system.epsilon)
        _, paths = hurried.bursts(some(visit.lasting, _CHAINS, self.model.random), steps, timing)
        return visit._replace(lasting=paths.reshape(-1, paths.shape[2])) if len(paths) else visit

    def _adding(self, probes: Probes, visit: Visit) -> Probes:
        if self._probes is None:
            self._probes = _surviving(probes)
        else:
            self._probes += without_runaways(probes, self._probes, self.model.terms)
        return (
            reaching(self._probes, visit.states, self.model.terms)
            if visit.stayed_within
            else self._probes
        )

    def terms_for(self, probes: Probes) -> Terms:
        """While scouting there are few bursts, and a closure with many terms would lead astray."""
        terms, bursts = self.model.terms, int(np.count_nonzero(probes.position == 0))
        if self.budget.passes_done:
            return terms
        return replace(terms.simplest(max(10, bursts // 2)), for_noise=False)

    def visit(self, closure: Closure, probes: Probes, before: Visit) -> Visit:
        longest = min(self.budget.plan / 25, tuning.LONGEST_VISIT, self.model.slow.effort / 64)
        if not self.budget.passes_done and self.budget.may_scout and closure.noise:
            # Scouts get more noise, to find what lies beyond a rare excursion, like another well.
            noise = replace(closure.noise, covariance=tuning.STIRRING * closure.noise.covariance)
            before = self.model.visit(replace(closure, noise=noise), probes, before, 0, longest)
            if not before.stayed_within:
                return before
        return self.model.visit(closure, probes, before, longest / 4, longest)

    def trial_runs(self, visit: Visit) -> TrialRuns:
        """Long runs of the coupled system, with the rest of the plan.

        One in eight starts from a state on the way to the attractor.
        """
        steps, random = int(self.budget.plan - self.budget.spent), self.model.random
        decay = visit.decay * self.model.dt / self.system.tick
        length = min(tuning.TRIAL_LENGTH * decay, _MOST_MOVES * self.timing.moves[0])
        count = self._count(steps, tuning.TRIAL_RUNS, length)
        starts = some(visit.lasting, count, random)
        starts[1::8] = some(visit.passing, len(starts[1::8]), random)
        probes, paths = self.system.bursts(starts, steps // count, self.timing)
        return TrialRuns(self._adding(probes, visit), paths, steps, tuning.TRIAL_RUNS * length)

    def cost(self, error: float) -> Cost:
        """`error` is the sampling error that is left."""
        dt, needed = self.system.chains.dt, self.budget.spent * times_more(error)
        remedy = f"budget={needed * dt:.1g}"
        if (shortest := self._shortest_hold(needed)) > self.timing.hold:
            remedy += f" and, so that the probes fit in memory, hold={shortest * dt:.2g}"
        time = self.budget.spent * dt
        lack = f"The budget is too small: after {time:.3g} units of fast time"
        return Cost(time, self.timing.hold * dt, lack, remedy)


def _surviving(probes: Probes) -> Probes:
    if not len(probes.x):
        raise BlowUpError(
            "The slow variables blew up in every run of the coupled system from x0. Check f and "
            "the sign of the coupling, or use a smaller dt."
        )
    return probes

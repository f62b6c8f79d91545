"""The rounds of a fit, and the probes that they have gathered. `fit.py` puts them in order."""

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.exceptions import BlowUpError, InputError
from lrclosure.fitting import tuning
from lrclosure.fitting.sampling.budget import Budget, Cost, times_more
from lrclosure.fitting.sampling.bursts import Bursts, Round, affine_form
from lrclosure.fitting.sampling.dispatch import Dispatch
from lrclosure.fitting.sampling.probes import Probes, most_probes, reaching
from lrclosure.fitting.sampling.timing import Timing
from lrclosure.fitting.sampling.visits import ReducedModel, Visit, scattered, some, stirred
from lrclosure.fitting.terms import Terms


class Campaign:
    """`hold` is the user's choice, in fast time."""

    def __init__(
        self,
        dispatch: Dispatch,
        model: ReducedModel,
        budget: Budget,
        epsilon: float,
        hold: float | None,
        passes: int,
    ) -> None:
        self._passes_left = passes
        self.model, self.budget, self._random = model, budget, model.random
        self._dt, self._given_hold = dispatch.system.fast.dt, hold
        self._bursts = Bursts(dispatch, epsilon * self._dt, self._random, model.terms.periods)
        self._overhead = dispatch.system.routines.stepper.overhead
        self._slow_step = model.dt / self._bursts.tick  # in fast steps
        self._probes: Probes | None = None
        self._reached = model.anchors  # the states at which the latest bursts ended
        self._daring, self._spread = 1.0, 1.0
        self._restarts = True  # whether bursts may start anywhere but at x0 and z0
        self._long_runs: Round | None = None
        self._adopt(self._timing_at(model.anchors))
        if not budget.affords(tuning.FEWEST_ROUNDS * budget.smallest_round):
            raise InputError(
                f"A budget of {budget.plan * self._dt:g} is too small for holds of "
                f"{self.timing.hold * self._dt:g} and a fast system that remembers for "
                f"{self.timing.memory * self._dt:.2g}. Give a budget of "
                f"{budget.ample * self._dt:.2g} or more."
            )
        coupling = dispatch.system.routines.coupling
        if coupling.matrix is None:  # a first range of x, over which to examine the coupling
            pilot = self._bursts.run(model.anchors[[0, 0]], self.timing.shortest, self.timing)
            self._bursts.affine = affine_form(coupling, _surviving(pilot.probes).x, self._bursts.z)

    def _timing_at(self, states: Array) -> Timing:
        budget, x = self.budget, some(states, tuning.CHAINS, self._random)
        usual = budget.given or tuning.FIRST_PLAN
        few, most = tuning.FROZEN_SHARE * usual, tuning.MEMORY_SHARE * budget.ceiling
        memory = self._bursts.memory(x, self._slow_step, few, most, self.model.terms)
        longest = max(tuning.LONGEST_HOLD * memory, usual / tuning.AMPLE_PROBES)
        hold = self._given_hold / self._dt if self._given_hold else min(self._slow_step, longest)
        return Timing(memory, max(1, round(hold)))

    def _adopt(self, timing: Timing) -> None:
        self.timing = timing
        self.budget.draw_up(2 * timing.shortest, timing.hold * most_probes(self.model.terms.slow))

    def scout(self, visit: Visit) -> Probes:
        """A small round of bursts where the reduced model has gone. Gives all probes so far."""
        budget = self.budget
        limit = budget.spent + budget.for_scouting()
        visit = visit._replace(
            lasting=self._hurried_on(
                visit.lasting, (limit - budget.spent - budget.smallest_round) // 2
            )
        )
        # The first bursts are few and long, to let every variable get moving.
        fewest, spread = (tuning.SCOUTS, 1.0) if self._probes else (tuning.CHAINS, 0.0)
        return self._scattered_round(visit, limit - budget.spent, fewest, spread)

    def settle(self, visit: Visit) -> None:
        """Probe the true attractor, and measure the memory there, which may change the whole plan.

        If the reduced model has not found the way there, the coupled system takes it from x0.
        """
        if not (steps := self.budget.for_settling()):
            return
        states = visit.lasting
        if not visit.stayed_within:
            states = self._hurried_on(self.model.anchors, steps)
            states = self._long_round(states, steps)
        timing = self._timing_at(states)
        if min(timing.hold, timing.memory) / 2 <= self.timing.hold <= 2 * timing.hold:
            timing = timing._replace(hold=self.timing.hold)  # it still serves, so the probes stay
        if self.budget.affords(tuning.SETTLING_ROUNDS * timing.shortest):
            self._probes = self._probes if timing.hold == self.timing.hold else None
            self._adopt(timing)
        self._long_round(states, self.budget.for_settling() or self.budget.smallest_round)

    def plan_a_pass(self, visit: Visit) -> bool:
        """Plan for long runs that suit this visit. False if those runs are the next pass."""
        self.budget.aim_at(tuning.MEMBERS * self._telling_length(visit) / tuning.LONG_SHARE)
        return self.budget.for_a_pass(self._passes_left) > 0

    def scatter(self, visit: Visit) -> Probes:
        """A pass of bursts at and beside the visited states. Gives all the probes that matter."""
        # A rough closure may have a far too long decay time. So the passes grow step by step.
        steps, most = self.budget.for_a_pass(self._passes_left), tuning.GROWTH * self.budget.spent
        if steps <= most or self.budget.given:
            self._passes_left -= 1
        else:
            steps = most
        steps -= self._at_given_states(steps)
        probes = self._scattered_round(self._trusted(visit), steps, tuning.CHAINS, self._spread)
        self._spread = tuning.LATE_SPREAD
        return self._near(probes, visit)

    def run_long(self, visit: Visit) -> Probes:
        """The rest of the plan, in runs that serve both as probes and for the trial."""
        budget, runs = self.budget, self._long_runs
        steps = max(budget.left - tuning.TRAP_ROUNDS * budget.for_traps(), self.timing.shortest)
        steps -= self._at_given_states(steps) if self._restarts else 0
        if runs and len(runs.paths):
            runs = self._bursts.extended(runs, steps // len(runs.paths), self.timing)
        else:
            count = self._count(steps, tuning.MEMBERS, self._telling_length(visit))
            starts = some(self._trusted(visit).lasting, count, self._random)
            unbroken = min(max(count // tuning.UNBROKEN, 1), count - 1) if self._restarts else count
            runs = self._bursts.run(starts, steps // count, self.timing, unbroken)
        self._long_runs = runs
        self._note_states(runs.probes)
        return self._near(self._all_probes(), visit)

    def finish_long_runs(self) -> None:
        """They get the steps that were set aside for traps, and not needed."""
        steps = max(self.budget.left, 0) // max(len(self.long_runs.paths), 1)
        self._long_runs = self._bursts.extended(self.long_runs, steps, self.timing)

    def _all_probes(self) -> Probes:
        runs = self.long_runs.probes
        return self._probes + runs if self._probes else _surviving(runs)

    @property
    def long_runs(self) -> Round:
        assert self._long_runs
        return self._long_runs

    def _telling_length(self, visit: Visit) -> float:
        """The fast steps of a run that is long enough to show the autocorrelations."""
        length = tuning.RUN_DECAYS * visit.decay * self._slow_step
        return min(length, tuning.RUN_MOVES * self.timing.moves[0])

    def steps_wanted(self, visit: Visit, error: float | None, bluntness: float) -> float:
        """To bring the sampling `error` down to the tolerance, and the trial's `bluntness` to 1."""
        runs, length, _ = self.long_runs.paths.shape
        probed, tried = (
            len(self._all_probes().x) * self.timing.hold,
            runs * length * self.timing.hold,
        )
        return max(
            probed * (((1.0 if error is None else error) / self.budget.tolerance) ** 2 - 1),
            tried * (bluntness**2 - 1),
            runs * self._telling_length(visit) / 2 - tried,
        )

    def stop_restarting(self) -> None:
        """Begin again from x0 and z0 alone, for a fast system that never forgets a restart."""
        self._restarts, self._probes, self._long_runs = False, None, None

    def _trusted(self, visit: Visit) -> Visit:
        """Where the reduced model has strayed, the states that the coupled system reached serve."""
        if visit.stayed_within:
            return visit
        return visit._replace(lasting=self._reached, passing=visit.states)

    def _at_given_states(self, steps: int) -> int:
        """Spend a share of these steps at the user's `states`. Gives the steps that were taken."""
        before = self.budget.spent
        self._short_round(self.model.anchors[1:], int(tuning.GIVEN * steps))
        return self.budget.spent - before

    def _near(self, probes: Probes, visit: Visit) -> Probes:
        states = visit.states
        if not visit.stayed_within:
            states = np.vstack([self._reached, self.model.anchors])
        return reaching(probes, states, self.model.terms)

    def _scattered_round(self, visit: Visit, steps: int, fewest: int, spread: float) -> Probes:
        count, anchors = self._count(steps, fewest), self.model.anchors
        starts = scattered(visit, count, spread, self._daring, self.model.terms, self._random)
        given = min(
            (count + 1) // tuning.MOST_ANCHORED, max(len(anchors), count // tuning.FEWEST_ANCHORED)
        )
        starts[:given] = anchors[np.resize(self._random.permutation(len(anchors)), given)]
        found = self._bursts.run(starts, steps // count, self.timing)
        if len(found.paths) <= given < count:  # all the scattered bursts blew up
            self._daring /= tuning.CAUTION
        return self._adding(found)

    def _long_round(self, states: Array, steps: int) -> Array:
        """A few long bursts from some of these states. Gives the states that they reach."""
        count = int(np.clip(steps // (2 * self.timing.shortest), 1, tuning.CHAINS))
        self._adding(
            self._bursts.run(some(states, count, self._random), steps // count, self.timing)
        )
        return self._reached

    @property
    def may_probe_traps(self) -> bool:
        steps = self.budget.for_traps()
        return self._restarts and steps >= self.timing.shortest and self.budget.affords(steps)

    def probe_traps(self, traps: Array, visit: Visit) -> Probes:
        """All the probes that matter, now with some from where the reduced model got stuck."""
        self._short_round(traps, self.budget.for_traps())
        return self._near(self._all_probes(), visit)

    def _short_round(self, states: Array, steps: int) -> None:
        """Many short bursts, from states that the model may leave at once."""
        count = steps // self.timing.shortest
        if len(states) and count:
            starts = states[np.resize(self._random.permutation(len(states)), count)]
            self._adding(self._bursts.run(starts, self.timing.shortest, self.timing))

    def _count(self, steps: int, fewest: int, length: float = 0) -> int:
        """Of the bursts in a round. They are at least `length` long, if that leaves `fewest`."""
        timing = self.timing
        usual = steps / max(length, tuning.BURST * timing.memory, tuning.BURST_PROBES * timing.hold)
        return int(max(usual, min(fewest, steps // (2 * timing.shortest)), 1))

    def _hurried_on(self, states: Array, steps: int) -> Array:
        """Where the coupled system goes from these states, with epsilon raised to save steps."""
        timing = Timing(self.timing.memory, round(tuning.HURRIED_HOLD * self.timing.memory))
        boost = self._slow_step / timing.hold
        steps = min(steps // tuning.CHAINS, tuning.HURRIED_PROBES * timing.hold)
        if boost < 2 or steps < timing.shortest:
            return states
        paths = self._bursts.run(
            some(states, tuning.CHAINS, self._random), steps, timing, boost=boost
        ).paths
        return paths.reshape(-1, paths.shape[2]) if len(paths) else states

    def _adding(self, found: Round) -> Probes:
        probes = found.probes
        self._probes = self._probes + probes if self._probes else _surviving(probes)
        self._note_states(probes)
        return self._probes

    def _note_states(self, probes: Probes) -> None:
        if len(late := probes.x[probes.position >= probes.position.max(initial=0) / 2]):
            self._reached = late

    def simple_terms(self, probes: Probes) -> Terms:
        """While scouting there are few bursts, and a closure with many terms would lead astray."""
        bursts = int(np.count_nonzero(probes.position == 0))
        return self.model.terms.simplest(max(tuning.SCOUTING_TERMS, bursts // 2)).for_a_draft()

    def visit(self, closure: Closure, probes: Probes, before: Visit) -> Visit:
        return self.model.visit(closure, probes, before, self.budget.ceiling / tuning.VISIT_STEPS)

    def stirred_visit(self, closure: Closure, probes: Probes, before: Visit) -> Visit:
        """Scouts get more noise, to find what lies beyond a rare excursion, like another well."""
        if self.budget.may_scout and closure.noise:
            most = self.budget.ceiling / tuning.VISIT_STEPS
            before = self.model.visit(stirred(closure), probes, before, most, brief=True)
            if not before.stayed_within:
                return before
        return self.visit(closure, probes, before)

    def cost(self, error: float | None) -> Cost:
        """`error` is the sampling error that is left."""
        dt, needed = self._dt, self.budget.spent * times_more(error)
        remedy = f"budget={needed * dt:.1g}"
        if (shortest := needed / most_probes(self.model.terms.slow)) > self.timing.hold:
            remedy += f" and, so that the probes fit in memory, hold={shortest * dt:.2g}"
            if shortest > self._slow_step:  # a burst takes one step of f for each probe
                remedy += f", if f allows steps of {shortest * self._bursts.tick:.2g}"
        time = self.budget.spent * (1 + self._overhead) * dt
        lack = f"The budget is too small: after {time:.3g} units of fast time"
        if error is not None and error <= self.budget.tolerance > tuning.TOLERANCE:
            lack, remedy = "The tolerance is too large: with it", f"tolerance={tuning.TOLERANCE}"
        return Cost(
            time, self.timing.hold * dt, self.timing.memory * self._bursts.tick, lack, remedy
        )


def _surviving(probes: Probes) -> Probes:
    if not len(probes.x):
        raise BlowUpError(
            "The slow variables blew up in every run of the coupled system from x0. Check f and "
            "the sign of the coupling, or use a smaller dt."
        )
    return probes

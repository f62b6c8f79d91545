"""Share the steps of each round of a fit among its systems, and pool their probes."""

from collections.abc import Callable, Mapping

from lrclosure.arrays import Array
from lrclosure.exceptions import BlowUpError, InputError
from lrclosure.fitting import tuning
from lrclosure.fitting.sampling.budget import Budget, Cost, times_more
from lrclosure.fitting.sampling.bursts import affine_form
from lrclosure.fitting.sampling.probes import Probes, most_probes, pooled
from lrclosure.fitting.sampling.stepping import CoupledSystem
from lrclosure.fitting.sampling.survey import Survey
from lrclosure.fitting.sampling.timing import Timing
from lrclosure.fitting.sampling.visits import Visit, some
from lrclosure.steps import steps_to_cover

Visits = Mapping[Survey, Visit]


class Campaign:
    """The surveys of all the systems of a fit. `hold` is the user's choice, in fast time."""

    def __init__(
        self,
        system: CoupledSystem,
        surveys: list[Survey],
        budget: Budget,
        hold: float | None,
        passes: int,
    ) -> None:
        self.surveys, self.budget, self._passes_left = list(surveys), budget, passes
        self.terms, self.dt = surveys[0].model.terms, min(one.model.dt for one in surveys)
        self.given_up: dict[str, str] = {}  # why each system was left out, by its name
        self._system, self._fast_dt, self._given_hold = system, system.fast.dt, hold
        self._restarts = True  # whether bursts may start anywhere but at x0 and z0
        self._adopt(self._timing_at({one: one.model.anchors for one in surveys}))
        if not budget.affords(tuning.PASSES * budget.smallest_round):
            raise InputError(
                f"A budget of {budget.plan * self._fast_dt:g} is too small for holds of "
                f"{self.timing.hold * self._fast_dt:g} and a fast system that remembers for "
                f"{self.timing.memory * self._fast_dt:.2g}. Give a budget of "
                f"{budget.ample * self._fast_dt:.2g} or more."
            )
        if system.routines.coupling.matrix is None:
            affine = affine_form(system.routines.coupling, surveys[0].pilot(), surveys[0].bursts.z)
            for survey in surveys:
                survey.bursts.affine = affine

    @property
    def probes(self) -> Probes:
        return pooled([survey.probes for survey in self.surveys])

    def scout(self, visits: Visits) -> None:
        """Scout in each system whose reduced model has not yet stayed among its probes."""
        steps = self._share(self.budget.for_scouting())
        self._in_each(
            lambda one: None if visits[one].stayed_within else one.scout(visits[one], steps)
        )

    def measure_again(self, visits: Visits) -> None:
        """The memory on the attractor may differ from that at x0, and change the whole plan."""
        timing = self._timing_at({one: one.trusted(visits[one]).lasting for one in self.surveys})
        if min(timing.hold, timing.memory) / 2 <= self.timing.hold <= 2 * timing.hold:
            timing = timing._replace(hold=self.timing.hold)  # it still serves, so the probes stay
        if self.budget.affords(tuning.AMPLE_ROUNDS / 4 * timing.shortest * len(self.surveys)):
            if timing.hold != self.timing.hold:
                self._in_each(Survey.forget)
            self._adopt(timing)

    def plan_a_pass(self, visits: Visits) -> bool:
        """Plan for long runs that suit these visits. False if those runs are the next pass."""
        length = sum(one.telling_length(visits[one]) for one in self.surveys)
        self.budget.aim_at(self._fewest_long_runs * length / tuning.LONG_SHARE)
        return self.budget.for_a_pass(self._passes_left) > 0

    def scatter(self, visits: Visits) -> None:
        # A rough closure may have a far too long decay time. So the passes grow step by step.
        steps, most = self.budget.for_a_pass(self._passes_left), tuning.GROWTH * self.budget.spent
        if steps <= most or self.budget.given:
            self._passes_left -= 1
        else:
            steps = most
        steps = self._share(steps)
        self._in_each(lambda one: one.scatter(visits[one], steps))

    def finds_a_well(self, visits: Visits) -> bool:
        """Look for a well that the visits have missed. If there is one, the passes start again.

        Only the first system is searched, since the others would multiply the cost of a sweep.
        """
        most = int(self.budget.ceiling - self.budget.spent) // tuning.MEMBERS
        first = self.surveys[0]
        if not first.finds_a_well(visits[first], most):
            return False
        self._passes_left = tuning.PASSES
        return True

    def run_long(self, visits: Visits) -> None:
        """Spend the rest of the plan on long runs."""
        steps, fewest = self._share(self.budget.left), self._fewest_long_runs
        self._in_each(lambda one: one.run_long(visits[one], steps, fewest, self._restarts))

    def steps_wanted(self, visits: Visits, error: float, weakness: float) -> float:
        """The steps to bring the sampling `error` to the tolerance, and the `weakness` to 1."""
        probed, tried, missing = 0, 0, 0.0
        for one in self.surveys:
            assert one.long_runs
            runs, length = len(one.long_runs.paths), one.long_runs.paths.shape[1] * self.timing.hold
            probed, tried = probed + len(one.probes.x) * self.timing.hold, tried + runs * length
            missing += runs * (one.telling_length(visits[one]) / 2 - length) if one in visits else 0
        excess = (error / self.budget.tolerance) ** 2 - 1
        return max(probed * excess, tried * (weakness**2 - 1), missing)

    def stop_restarting(self) -> None:
        """Begin again from x0 and z0 alone, for a fast system that never forgets a restart."""
        self._restarts = False
        self._in_each(Survey.forget)

    def cost(self, error: float | None) -> Cost:
        """`error` is the sampling error that is left."""
        dt, needed = self._fast_dt, self.budget.spent * times_more(error)
        remedy, tick = f"budget={needed * dt:.1g}", self.surveys[0].bursts.tick
        if (shortest := needed / self._most_probes) > self.timing.hold:
            remedy += f" and, so that the probes fit in memory, hold={shortest * dt:.2g}"
            if shortest * tick > self.dt:  # a burst takes one step of f for each probe
                remedy += f", if f allows steps of {shortest * tick:.2g}"
        time = self.budget.spent * (1 + self._system.routines.stepper.overhead) * dt
        lack = f"The budget is too small: after {time:.3g} units of fast time"
        if error is not None and error <= self.budget.tolerance > tuning.TOLERANCE:
            lack, remedy = "The tolerance is too large: with it", f"tolerance={tuning.TOLERANCE}"
        return Cost(time, self.timing.hold * dt, self.timing.memory * tick, lack, remedy)

    def _in_each(self, action: Callable[[Survey], object]) -> None:
        """A further system that blows up is left out, and the others go on."""
        for survey in list(self.surveys):
            try:
                action(survey)
            except BlowUpError as error:
                if survey is self.surveys[0]:
                    raise
                self.surveys.remove(survey)
                self.given_up[survey.name] = str(error)

    def _share(self, steps: int) -> int:
        return steps // len(self.surveys)

    @property
    def _fewest_long_runs(self) -> int:
        return max(2, steps_to_cover(tuning.MEMBERS, len(self.surveys)))

    @property
    def _most_probes(self) -> float:
        return most_probes(self.terms.slow) * len(self.surveys) ** 0.5

    def _timing_at(self, states: Mapping[Survey, Array]) -> Timing:
        budget, memories = self.budget, []
        usual = budget.given or tuning.FIRST_PLAN
        few, most = tuning.PRELIMINARY * usual, tuning.PRELIMINARY * budget.ceiling / len(states)

        def measure(one: Survey) -> None:
            x = some(states[one], tuning.CHAINS, one.model.random)
            memories.append(one.bursts.memory(x, one.slow_step, few, most, self.terms))

        self._in_each(measure)
        longest = max(tuning.LONGEST_HOLD * max(memories), usual / tuning.AMPLE_PROBES)
        hold = min(longest, *(one.slow_step for one in self.surveys))
        hold = self._given_hold / self._fast_dt if self._given_hold else hold
        return Timing(max(memories), max(1, round(hold)))

    def _adopt(self, timing: Timing) -> None:
        self.timing = timing
        for survey in self.surveys:
            survey.timing = timing
        smallest_round = 2 * timing.shortest * len(self.surveys)
        self.budget.draw_up(smallest_round, timing.hold * self._most_probes)

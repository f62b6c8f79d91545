"""How many steps of the fast system each round of a fit may take."""

from typing import NamedTuple

from lrclosure.fitting import tuning


class Cost(NamedTuple):
    """What a fit has used, and the words for a warning that it was too little."""

    time: float
    hold: float
    memory: float  # of the fast variables, in slow time
    lack: str
    remedy: str


def times_more(error: float | None) -> float:
    """The factor in data that would bring this sampling error down to a settled one."""
    return min(max(_or_worst(error) / tuning.SETTLED, 2) ** 2, tuning.MOST_ADVISED)


def _or_worst(error: float | None) -> float:
    return 1.0 if error is None else error


class Budget:
    """The `plan` counts all steps, the trial included. It may grow up to the `ceiling`.

    With a `given` number of steps, both are that. Otherwise the fit can afford at most `most`.
    """

    def __init__(self, given: int | None, most: float, passes: int | None) -> None:
        self.given, self._most = given, max(most, tuning.FIRST_PLAN)
        self.plan: float = given or tuning.FIRST_PLAN
        self.ceiling: float = given or self._most
        self.spent, self.smallest_round = 0, 1
        self.has_settled = False  # whether the sampling error asks for no more probes
        self.passes_left, self._scouting_rounds = passes or tuning.PASSES, 0

    @property
    def left(self) -> int:
        return int(self.plan - self.spent)

    @property
    def ample(self) -> int:
        return tuning.AMPLE_ROUNDS * self.smallest_round

    def spend(self, steps: int) -> None:
        self.spent += steps

    def draw_up(self, smallest_round: int, storable: float) -> None:
        """Plan anew, for larger or smaller rounds. The probes of `storable` steps can be kept."""
        self.smallest_round = smallest_round
        most = max(storable, self.ample)
        if self.given:
            self.plan = self.ceiling = min(self.given, self.spent + most)
            return
        self.ceiling = self.spent + min(self._most, most)
        wanted = max(min(tuning.FIRST_PLAN, tuning.FIRST_SHARE * storable), self.ample)
        self.plan = min(self.spent + wanted, self.ceiling)

    def affords(self, steps: float) -> bool:
        """Whether the plan has room for this many more, or may grow to have it."""
        return steps <= self.ceiling - self.spent

    @property
    def may_scout(self) -> bool:
        has_room = self.spent + self.smallest_round < tuning.MOST_SCOUTING * self.plan
        return not self._scouting_rounds or (
            has_room and self._scouting_rounds < tuning.MOST_SCOUTING_ROUNDS
        )

    def for_scouting(self) -> int:
        self._scouting_rounds += 1
        return int(max(tuning.SCOUTING_ROUND * self.plan, self.smallest_round))

    def for_settling(self) -> int:
        """Zero if the passes need all that is left."""
        has_room = self.left > tuning.SETTLING_ROUNDS * self.smallest_round
        return int(max(tuning.SETTLING * self.plan, self.smallest_round)) if has_room else 0

    def for_a_pass(self, trial_share: float) -> int:
        """Its share of what is left before the trial, if every later pass is twice as long."""
        left = (1 - trial_share) * self.plan - self.spent
        share = max(left / (2**self.passes_left - 1), self.smallest_round)
        self.passes_left = self.passes_left - 1 if left - share >= self.smallest_round else 0
        return int(share if self.passes_left else max(left, self.smallest_round))

    def for_traps(self) -> int:
        return int(tuning.TRAP_ROUND * self.plan)

    def add_pass(self, error: float | None) -> None:
        """Enlarge the plan if this sampling error has yet to settle, and the ceiling has room."""
        excess = (_or_worst(error) / tuning.SETTLED) ** 2
        factor = min(max(excess, tuning.LEAST_GROWTH), tuning.MOST_GROWTH)
        self.has_settled = excess <= 1
        if not self.has_settled and self.ceiling > tuning.WORTHWHILE * self.plan:
            self.plan, self.passes_left = min(factor * self.plan, self.ceiling), 1

    def add_trial(self, steps: float) -> bool:
        """Plan another trial of once to twice this length. False if there is no room."""
        if self.affords(steps):
            self.plan = min(self.spent + 2 * steps, self.ceiling)
        return self.affords(steps)

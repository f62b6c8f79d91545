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
    """The factor in data that would bring this sampling error down to the usual tolerance."""
    excess = (1.0 if error is None else error) / tuning.TOLERANCE
    return min(max(excess, 2) ** 2, tuning.MOST_ADVISED)


class Budget:
    """The `plan` is the steps that the fit means to take. It may grow up to the `ceiling`.

    The ceiling is the `given` number of steps, or else `most`. A fit that is given steps and no
    `tolerance` plans to take them all. The last trial has a share of its own, outside the plan.
    """

    def __init__(self, given: int | None, most: float, tolerance: float | None) -> None:
        self._most = (1 - tuning.LAST_TRIAL) * (given or most)
        self._grows = not given or tolerance is not None
        self.given, self.tolerance = given, tolerance or tuning.TOLERANCE
        self.ceiling: float = self._most
        self._least: float = tuning.FIRST_PLAN
        self.aim_at(0)
        self.spent, self.smallest_round = 0, 1

    @property
    def left(self) -> int:
        return int(self.plan - self.spent)

    @property
    def total(self) -> float:
        """The plan and the last trial."""
        return max(self.plan / (1 - tuning.LAST_TRIAL), self.spent)

    @property
    def ample(self) -> int:
        return tuning.AMPLE_ROUNDS * self.smallest_round

    def spend(self, steps: int) -> None:
        self.spent += steps

    def draw_up(self, smallest_round: int, storable: float) -> None:
        """Plan anew, for larger or smaller rounds. The probes of `storable` steps can be kept."""
        self.smallest_round = smallest_round
        self.ceiling = min(self._most, self.spent + max(storable, self.ample))
        self._least = self.spent + max(min(tuning.FIRST_PLAN, storable / 4), self.ample)
        self.aim_at(0)

    def aim_at(self, steps: float) -> None:
        """Plan this many steps in all, as far as the least plan and the ceiling allow."""
        self.plan = min(max(steps, self._least), self.ceiling) if self._grows else self.ceiling

    def affords(self, steps: float) -> bool:
        """Whether the plan has room for this many more, or may grow to have it."""
        return steps <= self.ceiling - self.spent

    def grow(self, steps: float) -> bool:
        """Plan this many further steps, within bounds. False if too few are left to be of use."""
        least = tuning.LEAST_GROWTH * self.spent
        if not self.affords(least):
            return False
        steps = min(max(steps, least), tuning.MOST_GROWTH * self.spent)
        self.plan = min(self.spent + steps, self.ceiling)
        return True

    @property
    def may_scout(self) -> bool:
        return self.spent + self.smallest_round < tuning.MOST_SCOUTING * self.plan

    def for_scouting(self) -> int:
        return int(max(tuning.PRELIMINARY * self.plan, self.smallest_round))

    def for_a_pass(self, passes_left: int) -> int:
        """Its share of what is left, if each pass is longer than the last. Zero if that is all."""
        lengths = sum(tuning.GROWTH**later for later in range(passes_left))
        share = max(self.left // lengths, self.smallest_round)
        return share if self.left >= 2 * share else 0

    def for_last_trial(self) -> int:
        return int(self.total - self.spent)

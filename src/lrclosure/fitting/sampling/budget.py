"""How many steps of the fast system each round of a fit may take."""

from dataclasses import dataclass
from typing import NamedTuple

from lrclosure.fitting import tuning
from lrclosure.systems.chains import Chains

_MOST_SCOUTING_ROUNDS = 25


class Cost(NamedTuple):
    """What a fit has used, and the words for a warning that it was too little."""

    time: float
    hold: float
    lack: str
    remedy: str


def times_more(error: float) -> float:
    """The factor in data that would bring this sampling error down to a settled one."""
    return min(max(error / tuning.SETTLED, 2) ** 2, 100)


@dataclass
class Budget:
    """`plan` counts all steps, the trial included. It may grow up to `ceiling`."""

    chains: Chains
    plan: float
    ceiling: float
    passes_left: int
    passes_done: int = 0
    scouting_rounds: int = 0
    smallest_round: int = 1  # in steps

    @classmethod
    def of(cls, chains: Chains, steps: int | None, passes: int | None) -> "Budget":
        """With a given number of `steps` the plan cannot grow."""
        ceiling = min(tuning.CEILING, tuning.CEILING_UPDATES / chains.z.shape[1])
        if chains.stepper.looped or chains.coupling.looped:
            ceiling /= tuning.LOOP_PENALTY
        plan = steps or tuning.FIRST_PLAN
        return cls(chains, plan, steps or max(ceiling, plan), passes or tuning.PASSES)

    @property
    def spent(self) -> int:
        return self.chains.steps_taken

    @property
    def may_scout(self) -> bool:
        has_room = self.spent + self.smallest_round < tuning.MOST_SCOUTING * self.plan
        return has_room and self.scouting_rounds < _MOST_SCOUTING_ROUNDS

    def for_scouting(self) -> int:
        """A model that is hard to scout is hard to fit too, so each round enlarges the plan."""
        self.scouting_rounds += 1
        self.plan = min(1.2 * self.plan, self.ceiling)
        return int(max(tuning.SCOUTING_ROUND * self.plan, self.smallest_round))

    def for_a_pass(self) -> int:
        """Its share of what is left before the trial, if every later pass is twice as long."""
        left = (1 - tuning.TRIAL) * self.plan - self.spent
        share = max(left / (2**self.passes_left - 1), self.smallest_round)
        self.passes_done += 1
        self.passes_left = self.passes_left - 1 if left - share >= self.smallest_round else 0
        return int(share if self.passes_left else max(left, self.smallest_round))

    def add_pass(self, factor: float) -> None:
        """Enlarge the plan by this factor, unless the ceiling leaves no room."""
        if self.ceiling > 1.2 * self.plan:
            self.plan, self.passes_left = min(factor * self.plan, self.ceiling), 1

    def add_trial(self, steps: float) -> bool:
        """Plan another trial of up to this length. False if there is no room for half of it."""
        self.plan = min(self.spent + steps, self.ceiling)
        return self.plan - self.spent > steps / 2

"""The regimes of a user's model as the rules see them, each checked before any job starts."""

import math
from collections.abc import Iterator

from lrclosure.exceptions import InputError
from lrclosure.fitting.tuning import MOST_VARIABLES
from lrclosure.study.config import conflicts
from lrclosure.study.naming import unless_auto, value_name
from lrclosure.study.system.facts import Facts, facts_of
from lrclosure.study.system.regimes import Parameters, combinations, parameters_in, swept
from lrclosure.study.system.settings import SystemConfig
from lrclosure.study.system.times import slow_times

_REGIMES_PER_SHEET = 6
_FEWEST_SAMPLES = 64
_MOST_IN_A_TITLE = 4  # parameters


class Plan:
    def __init__(self, config: SystemConfig) -> None:
        count = math.prod(map(len, config.regimes.values()))
        conflicts.refuse(list(conflicts.too_many_regimes(count)))
        self._config, listed = config, combinations(config.regimes)
        self._listed = listed
        self._facts = facts_of(config.system, listed)
        self.regimes, self.ring = list(listed), next(iter(self._facts.values())).ring
        for name, facts in self._facts.items():
            self._check(name, facts)

    def parameters(self, regime: str) -> Parameters:
        if regime in self._listed:
            return self._listed[regime]
        return parameters_in(regime, self._config.regimes)

    @property
    def code(self) -> set[str]:
        """The user's files that the model loads."""
        return {file for facts in self._facts.values() for file in facts.code}

    def require_fittable(self, regime: str) -> None:
        if (slow := self.facts(regime).slow) > MOST_VARIABLES:
            raise InputError(
                f"{self._config.system.file} has {slow:,} slow variables in the regime {regime}, "
                f"and a closure can be fitted for at most {MOST_VARIABLES:,}. Close fewer of them."
            )

    def facts(self, regime: str) -> Facts:
        """A regime that is not listed is examined when it is asked for."""
        if regime not in self._facts:
            self._facts |= facts_of(self._config.system, {regime: self.parameters(regime)})
            self._check(regime, self._facts[regime])
        return self._facts[regime]

    def title(self, regime: str) -> str:
        """It leaves out the fixed parameters if they are many."""
        shown = self.parameters(regime)
        if len(shown) > _MOST_IN_A_TITLE:
            shown = swept(shown, self._config.regimes)
        return ", ".join(f"{key} = {value_name(value)}" for key, value in shown.items())

    @property
    def sheets(self) -> dict[str, list[str]]:
        """The regimes of each figure."""
        firsts = range(0, len(self.regimes), _REGIMES_PER_SHEET)
        return {
            f"page{page}": self.regimes[first : first + _REGIMES_PER_SHEET]
            for page, first in enumerate(firsts, start=1)
        }

    def _check(self, regime: str, facts: Facts) -> None:
        if facts.ring != self.ring:
            raise InputError(
                f"{self._config.system.file}: translation_invariant differs between the regimes "
                f"{self.regimes[0]} and {regime}. Make them two studies."
            )
        conflicts.refuse(list(_conflicts(self._config, facts)))


def _conflicts(config: SystemConfig, facts: Facts) -> Iterator[str]:
    slow, fast, diagnostics = config.slow, config.fast, config.diagnostics
    interval, duration, spin_up = slow_times(slow, facts.dt, slow.duration)
    fast_dt = unless_auto(fast.dt, facts.fast_dt)
    for key in "full.dt", "reduced.dt", "probed.dt":
        if config.value(key) != "auto":
            yield from conflicts.no_multiple("slow.interval", interval, key, config.value(key))
    if config.reduced.dt == "auto":
        yield from conflicts.no_multiple("slow.interval", interval, "the model's dt", facts.dt)
    if duration < _FEWEST_SAMPLES * interval:
        yield (
            f"slow.duration is {slow.duration:g}, only {duration / interval:.0f} samples of "
            f"{interval:g}: give {_FEWEST_SAMPLES * interval:g} or more, and better far more"
        )
    steps = (duration + spin_up) / unless_auto(config.full.dt, facts.epsilon * fast_dt)
    values = slow.members * duration / interval * facts.slow
    if steps > conflicts.MAX_STEPS or values > conflicts.MAX_VALUES:
        yield (
            f"slow.duration is {slow.duration:g}, which makes a run pass the limit of "
            f"{conflicts.MAX_STEPS:.0e} steps or values: shorten it"
        )
    if diagnostics.max_lag != "auto":
        key, lag = "diagnostics.max_lag", diagnostics.max_lag
        yield from conflicts.lag_out_of_range(key, lag, "slow", interval, duration)
    if diagnostics.limits != "auto":
        yield from conflicts.reversed_limits(*diagnostics.limits)
    if fast.interval != "auto":
        yield from conflicts.no_multiple("fast.interval", fast.interval, "fast.dt", fast_dt)
    if fast.window != "auto":
        times = unless_auto(fast.interval, fast_dt), unless_auto(fast.duration, math.inf)
        yield from conflicts.lag_out_of_range("fast.window", fast.window, "fast", *times)
    if config.probed.budget != "auto":
        yield from conflicts.too_small_budget(config.probed.budget, fast_dt)
    if isinstance(config.x_star, list) and len(config.x_star) != facts.slow:
        yield f"x_star has {len(config.x_star)} values: give one, or {facts.slow}"

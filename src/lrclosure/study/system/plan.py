"""The regimes of a user's model as the rules see them, each checked before any job starts."""

import math
from collections.abc import Iterator

from lrclosure.exceptions import InputError, listing
from lrclosure.fitting.tuning import MOST_VARIABLES
from lrclosure.study.catalogue import FOR_ANY_MODEL
from lrclosure.study.config import conflicts
from lrclosure.study.naming import unless_auto, value_name
from lrclosure.study.system.facts import Facts, facts_of
from lrclosure.study.system.regimes import (
    Parameters,
    combinations,
    parameters_in,
    regime_name,
    swept,
)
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
        self._listed, self._groups = listed, dict[str, Parameters]()
        self.swept = [key for key, values in config.regimes.items() if len(values) > 1]
        conflicts.refuse(list(_conflicts_of_any_regime(config)))
        self._facts = facts_of(config.system, listed, self._compared(next(iter(listed.values()))))
        self.regimes, self.ring = list(listed), next(iter(self._facts.values())).ring
        for name, facts in self._facts.items():
            self._check(name, facts)
        names = {name: None for facts in self._facts.values() for name in facts.names}
        conflicts.refuse(list(_unknown_names(config, ["x"] if self.ring else list(names))))

    def _compared(self, first: Parameters) -> dict[str, Parameters]:
        """Two further values of each shared parameter. The fit itself compares all its regimes."""
        sweep, shared = self._config.regimes, self._config.probed.shared_over
        others = (
            first | {key: value}
            for key in shared
            for value in sweep[key][1:2] + sweep[key][2:][-1:]
        )
        return {regime_name(other, sweep): first for other in others}

    def group_of(self, regime: str) -> str:
        """The regimes that share a fit are named by their other parameters."""
        shared = self._config.probed.shared_over
        fixed = {key: one for key, one in self.parameters(regime).items() if key not in shared}
        name = regime_name(fixed, self._config.regimes) if fixed else "all"
        self._groups[name] = fixed
        return name

    def common_parameters(self, group: str) -> Parameters:
        if group not in self._groups:
            for regime in self.regimes:
                self.group_of(regime)
        shared = self._config.probed.shared_over
        others = {key: values for key, values in self._config.regimes.items() if key not in shared}
        return self._groups[group] if group in self._groups else parameters_in(group, others)

    def regimes_in(self, group: str) -> dict[str, Parameters]:
        sweep, fixed = self._config.regimes, self.common_parameters(group)
        every = combinations(sweep | {key: [value] for key, value in fixed.items()}).values()
        return {regime_name(one, sweep): one for one in every}

    @property
    def pilot_closure(self) -> str:
        """The closure whose run stands in for the full run. It must not need that run's mean."""
        return _pilot_closures(self._config)[0]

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
            first = next(iter(self.regimes_in(self.group_of(regime)).values()))
            sharing = {regime: first} if self._config.probed.shared_over else {}
            self._facts |= facts_of(self._config.system, {regime: self.parameters(regime)}, sharing)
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


def _pilot_closures(config: SystemConfig) -> list[str]:
    own = [name for name in config.closures if name not in FOR_ANY_MODEL]
    formulas = ["stochastic", "linear_response", "zero_order"] * (config.x_star != "full_mean")
    return [name for name in ["probed", *own, *formulas] if name in config.closures]


def _conflicts_of_any_regime(config: SystemConfig) -> Iterator[str]:
    for key in config.probed.shared_over:
        if key not in config.regimes:
            yield (
                f"probed.shared_over has {key}, which is no parameter: give some of "
                f"{list(config.regimes)}"
            )
    if not (config.has_full_run or _pilot_closures(config)):
        yield (
            "full.duration is 0, so x* needs a reduced run: set x_star to self_consistent, or add "
            "probed to closures"
        )


def _unknown_names(config: SystemConfig, variables: list[str]) -> Iterator[str]:
    for name in config.observables.keys() & variables:
        yield f"observables has {name}, which is a slow variable: give it another name"
    known = [*variables, *config.observables]
    for name in config.figures.variables:
        if name not in known:
            yield (
                f"figures.variables has {name}, which is no variable or observable: give some of "
                f"{listing(known)}"
            )
    for name in config.figures.labels.keys() - {*known, *config.regimes, "time", "lag"}:
        yield (
            f"figures.labels has {name}, which is no variable, observable or parameter: correct it"
        )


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
    if config.full.duration not in ("auto", 0):
        full = config.full
        lag = unless_auto(diagnostics.max_lag, 0)
        if float(full.duration) < (least := max(_FEWEST_SAMPLES * interval, lag + interval)):
            yield (
                f"full.duration is {full.duration:g}: give {least:g} or more, or 0 for no long "
                "full run"
            )
    for name, experiment in config.experiments.items():
        yield from experiment.conflicts(name, facts.names) if experiment else ()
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

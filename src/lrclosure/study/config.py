"""The settings of the study. config.yaml repeats the defaults, with comments."""

from collections.abc import Iterator
from itertools import product
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from lrclosure.exceptions import InputError
from lrclosure.steps import is_multiple
from lrclosure.study.regime import Regime, number_name

MAX_REGIMES = 10_000
MAX_FAST_SITES = 4_000
MAX_STEPS = 10**12  # of one member
MAX_VALUES = 10**12  # in one trajectory file
MAX_LAGGED_VALUES = 2 * 10**7  # lags times sites, which a job holds in memory several times


def _not_a_switch(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("give a number")
    return value


def _integer(value: Any) -> Any:
    """Let '1e3' stand for 1000."""
    return float(value) if isinstance(value, str) and "e" in value.lower()[1:-1] else value


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _distinct(values: list[float]) -> list[float]:
    return list(dict.fromkeys(float(number_name(value)) for value in values))


def check_forcing(forcing: float) -> float:
    if -0.5 <= forcing <= 8 / 9:  # where the uniform state of Lorenz 96 is stable
        raise InputError(
            f"the forcing F = {forcing:g} gives no chaos, so there is no variance to rescale by; "
            "use about 5 or more"
        )
    return forcing


def _regime_name(name: str) -> str:
    for forcing in Regime.parse(name)[1:]:
        check_forcing(forcing)
    return name


Number = Annotated[float, BeforeValidator(_not_a_switch), Field(allow_inf_nan=False)]
Whole = Annotated[int, BeforeValidator(_integer), BeforeValidator(_not_a_switch)]
Positive = Annotated[Number, Field(gt=0, le=1e9)]
SpinUp = Annotated[Number, Field(ge=0, le=1e9)]
Members = Annotated[Whole, Field(ge=1, le=10_000)]
Forcing = Annotated[Number, Field(ge=-1000, le=1000), AfterValidator(check_forcing)]
RegimeNames = Annotated[
    list[Annotated[str, AfterValidator(_regime_name)]], BeforeValidator(_listed)
]
_VALUES = Field(min_length=1), BeforeValidator(_listed), AfterValidator(_distinct)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, validate_default=True)


class Regimes(Section):
    coupling: Annotated[list[Number], *_VALUES] = [0.3, 0.4]
    fast_forcing: Annotated[list[Forcing], *_VALUES] = [8, 12]
    slow_forcing: Annotated[list[Forcing], *_VALUES] = [6, 16]

    def combinations(self) -> list[Regime]:
        return [Regime(*r) for r in product(self.coupling, self.fast_forcing, self.slow_forcing)]


class ModelSettings(Section):
    n_slow: Annotated[Whole, Field(ge=4, le=2_000)] = 20
    fast_per_slow: Annotated[Whole, Field(ge=1, le=1_000)] = 4
    epsilon: Positive = 0.01

    @property
    def n_fast(self) -> int:
        return self.n_slow * self.fast_per_slow


class Climatology(Section):
    members: Members = 16
    duration: Annotated[Positive, Field(ge=10)] = 10000


class Full(Section):
    dt: Positive = 0.001
    precision: Literal["float64", "float32"] = "float64"


class Reduced(Section):
    dt: Positive = 0.05


class Slow(Section):
    members: Members = 8
    duration: Positive = 10000
    spin_up: SpinUp = 500
    interval: Positive = 0.1


class Fast(Section):
    members: Members = 4
    duration: Positive = 10000
    window: Positive = 50
    spin_up: SpinUp = 100
    dt: Positive = 0.05
    interval: Positive = 0.2


class SelfConsistent(Section):
    iterations: Annotated[Whole, Field(ge=1, le=100)] = 8
    tolerance: Positive = 0.01
    duration: Positive = 2500


class DiagnosticsSettings(Section):
    bins: Annotated[Whole, Field(ge=2, le=10_000)] = 200
    limits: Annotated[list[Number], Field(min_length=2, max_length=2)] = [-5, 5]
    max_lag: Positive = 20
    resamples: Annotated[Whole, Field(ge=100, le=10_000)] = 1000


class Probed(Section):
    budget: Positive | Literal["auto"] = "auto"
    hold: Positive = 10
    passes: Annotated[Whole, Field(ge=1, le=10)] = 3
    degree: Annotated[Whole, Field(ge=1, le=6)] = 6


class Blended(Section):
    launches: Annotated[Whole, Field(ge=256, le=10**7)] = 32768
    horizon: Annotated[Positive, Field(le=100)] = 16
    tolerance: Positive = 0.05


class Wilks(Section):
    degree: Annotated[Whole, Field(ge=1, le=8)] = 3
    members: Members = 4
    duration: Annotated[Positive, Field(ge=10)] = 1000


class Comparison(Section):
    held_out: RegimeNames = ["lambda0.25_Fy16_Fx10", "lambda0.35_Fy10_Fx8", "lambda0.5_Fy8_Fx12"]


class Convergence(Section):
    regimes: Annotated[RegimeNames, Field(min_length=1)] = [
        "lambda0.3_Fy12_Fx6",
        "lambda0.4_Fy8_Fx16",
    ]
    epsilons: Annotated[list[Positive], *_VALUES] = [0.1, 0.03, 0.01]


class Config(Section):
    seed: Annotated[Whole, Field(ge=0)] = 2011
    regimes: Regimes = Regimes()
    model: ModelSettings = ModelSettings()
    climatology: Climatology = Climatology()
    full: Full = Full()
    reduced: Reduced = Reduced()
    slow: Slow = Slow()
    fast: Fast = Fast()
    x_star: Number | Literal["full_mean", "self_consistent"] = "full_mean"
    self_consistent: SelfConsistent = SelfConsistent()
    diagnostics: DiagnosticsSettings = DiagnosticsSettings()
    discard_trajectories: bool = False
    probed: Probed = Probed()
    blended: Blended = Blended()
    wilks: Wilks = Wilks()
    comparison: Comparison = Comparison()
    convergence: Convergence = Convergence()

    @property
    def probing_budget(self) -> float:
        budget = self.probed.budget
        return self.fast.members * self.fast.duration if budget == "auto" else budget

    def value(self, key: str) -> Any:
        section, name = key.split(".")
        return getattr(getattr(self, section), name)


def budget_conflicts(probed: Probed, budget: float) -> Iterator[str]:
    least = 8 * probed.hold * (2**probed.passes - 1)  # two holds of four chains in the first pass
    if budget < least:
        yield (
            f"probed.budget is {budget:g}, too little for {probed.passes} passes that hold each "
            f"state for {probed.hold:g}: give {least:g} or more"
        )


def conflicts(config: Config) -> Iterator[str]:
    """A message for each set of keys that are valid alone but not together."""
    value = config.value
    for span, step in [
        ("slow.interval", "full.dt"),
        ("slow.interval", "reduced.dt"),
        ("slow.duration", "slow.interval"),
        ("fast.interval", "fast.dt"),
        ("fast.duration", "fast.interval"),
    ]:
        if not is_multiple(value(span), value(step)) or value(span) < value(step) / 2:
            nearest = max(1, round(value(span) / value(step))) * value(step)
            yield (
                f"{span} is {value(span):g}, which is no multiple of {step}, {value(step):g}: "
                f"set it to {nearest:g}, or change {step}"
            )
    for lag, run, sites in [
        ("diagnostics.max_lag", "slow", config.model.n_slow),
        ("fast.window", "fast", config.model.n_fast),
    ]:
        interval, duration = value(f"{run}.interval"), value(f"{run}.duration")
        if not interval <= value(lag) <= duration - interval:
            yield (
                f"{lag} is {value(lag):g}, which must be shorter than {run}.duration, "
                f"{duration:g}, and at least {run}.interval, {interval:g}: change one of them"
            )
        if value(lag) / interval * sites > MAX_LAGGED_VALUES:
            yield (
                f"{lag} is {value(lag):g}, which makes lags times sites pass the limit of "
                f"{MAX_LAGGED_VALUES:.0e}: shorten it, or lengthen {run}.interval"
            )
        if value(f"{run}.members") * duration / interval * sites > MAX_VALUES:
            yield (
                f"{run}.duration is {duration:g}, which makes a trajectory pass the limit of "
                f"{MAX_VALUES:.0e} values: shorten it, or lengthen {run}.interval"
            )
    for step, run in ("full.dt", "slow"), ("reduced.dt", "slow"), ("fast.dt", "fast"):
        if (value(f"{run}.duration") + value(f"{run}.spin_up")) / value(step) > MAX_STEPS:
            yield (
                f"{step} is {value(step):g}, which makes a run pass the limit of {MAX_STEPS:.0e} "
                f"steps: lengthen it, or shorten {run}.duration"
            )
    if (sites := config.model.n_fast) > MAX_FAST_SITES:
        yield (
            f"model.n_slow times model.fast_per_slow is {sites}, past the limit of "
            f"{MAX_FAST_SITES} fast sites: lower one of them"
        )
    lists = config.regimes
    if (
        count := len(lists.coupling) * len(lists.fast_forcing) * len(lists.slow_forcing)
    ) > MAX_REGIMES:
        yield f"regimes has {count} combinations, past the limit of {MAX_REGIMES}: split the sweep"
    if config.probed.budget != "auto":
        yield from budget_conflicts(config.probed, config.probed.budget)
    low, high = config.diagnostics.limits
    if low >= high:
        yield f"diagnostics.limits is [{low:g}, {high:g}]: give the lower limit first"
    if config.x_star == "self_consistent" and config.self_consistent.duration <= config.fast.window:
        yield (
            f"self_consistent.duration is {config.self_consistent.duration:g}: make it longer "
            f"than fast.window, {config.fast.window:g}"
        )

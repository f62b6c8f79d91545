"""The settings of the study of Lorenz 96. config.yaml repeats the defaults, with comments."""

from itertools import product
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from lrclosure.steps import is_multiple, steps_to_cover
from lrclosure.study.catalogue import checked_name
from lrclosure.study.config.experiments import Experiment, Experiments
from lrclosure.study.config.sections import (
    Bins,
    Cluster,
    Ensemble,
    Limits,
    Members,
    Number,
    Positive,
    Probed,
    Resamples,
    Section,
    Seed,
    SpinUp,
    Starts,
    Whole,
    listed,
)
from lrclosure.study.lorenz96.regime import Regime
from lrclosure.study.naming import number_name
from lrclosure.study.users_functions import checked_reference, is_function

_LONGEST_STEP = 0.1


def _distinct(values: list[float]) -> list[float]:
    return list(dict.fromkeys(float(number_name(value)) for value in values))


def _regime_name(name: str) -> str:
    return Regime.parse(name).name


Forcing = Annotated[Number, Field(ge=-1000, le=1000)]
RegimeNames = Annotated[list[Annotated[str, AfterValidator(_regime_name)]], BeforeValidator(listed)]
_VALUES = Field(min_length=1), BeforeValidator(listed), AfterValidator(_distinct)


class Regimes(Section):
    coupling: Annotated[list[Number], *_VALUES] = [0.3, 0.4]
    fast_forcing: Annotated[list[Forcing], *_VALUES] = [8, 12]
    slow_forcing: Annotated[list[Forcing], *_VALUES] = [6, 16]

    @property
    def count(self) -> int:
        return len(self.coupling) * len(self.fast_forcing) * len(self.slow_forcing)

    def combinations(self) -> list[Regime]:
        return [Regime(*r) for r in product(self.coupling, self.fast_forcing, self.slow_forcing)]


class ModelSettings(Section):
    n_slow: Annotated[Whole, Field(ge=4, le=2_000)] = 20
    fast_per_slow: Annotated[Whole, Field(ge=1, le=1_000)] = 4
    epsilon: Positive = 0.01
    rescaled: bool = True
    lambda_y: Number | Literal["coupling"] = "coupling"

    @property
    def n_fast(self) -> int:
        return self.n_slow * self.fast_per_slow


class Climatology(Section):
    members: Members = 16
    duration: Annotated[Positive, Field(ge=10)] = 10000


class Full(Section):
    dt: Positive = 0.001
    precision: Literal["float64", "float32"] = "float64"


class ReducedSettings(Section):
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
    bins: Bins = 200
    limits: Limits = [-5, 5]
    max_lag: Positive = 20
    resamples: Resamples = 1000


class Blended(Section):
    launches: Annotated[Whole, Field(ge=256, le=10**7)] = 32768
    horizon: Annotated[Positive, Field(le=100)] = 16
    tolerance: Positive = 0.05


class Wilks(Section):
    degree: Annotated[Whole, Field(ge=1, le=8)] = 3
    members: Members = 4
    duration: Annotated[Positive, Field(ge=10)] = 1000


def _own_closures(paths: dict[str, str]) -> dict[str, str]:
    for name, path in paths.items():
        checked_name(name)
        if is_function(path):
            checked_reference(path)
        elif "{regime}" not in path:
            raise ValueError(f"put {{regime}} in the path of {name}, as in fits/{{regime}}.nc")
    return paths


class Comparison(Section):
    closures: Annotated[dict[str, str], AfterValidator(_own_closures)] = {}
    held_out: RegimeNames = ["lambda0.25_Fy16_Fx10", "lambda0.35_Fy10_Fx8", "lambda0.5_Fy8_Fx12"]
    boosts: Annotated[list[Annotated[Number, Field(gt=1, le=1000)]], *_VALUES] = [2.5, 5, 10]


class Forecast(Section):
    starts: Starts = 400
    members: Ensemble = 16
    lead: Annotated[Positive, Field(le=1000)] = 4


class Scorecard(Section):
    forcings: Annotated[list[Forcing], *_VALUES] = [12, 28, 40]


class Convergence(Section):
    regimes: Annotated[RegimeNames, Field(min_length=1)] = [
        "lambda0.3_Fy12_Fx6",
        "lambda0.4_Fy8_Fx16",
    ]
    epsilons: Annotated[list[Positive], *_VALUES] = [0.1, 0.03, 0.01]


class Replication(Section):
    repeats: Annotated[Whole, Field(ge=3, le=1000)] = 16
    duration: Annotated[Positive, Field(le=10**5)] = 10000


class Config(Section):
    seed: Seed = 2011
    regimes: Regimes = Regimes()
    model: ModelSettings = ModelSettings()
    climatology: Climatology = Climatology()
    full: Full = Full()
    reduced: ReducedSettings = ReducedSettings()
    slow: Slow = Slow()
    fast: Fast = Fast()
    x_star: Number | Literal["full_mean", "self_consistent"] = "full_mean"
    self_consistent: SelfConsistent = SelfConsistent()
    diagnostics: DiagnosticsSettings = DiagnosticsSettings()
    discard_trajectories: bool = False
    cluster: Cluster = Cluster()
    probed: Probed = Probed()
    blended: Blended = Blended()
    wilks: Wilks = Wilks()
    comparison: Comparison = Comparison()
    forecast: Forecast = Forecast()
    scorecard: Scorecard = Scorecard()
    convergence: Convergence = Convergence()
    replication: Replication = Replication()
    experiments: Experiments = {
        "step": Experiment(shape="step", size=0.05, duration=20, members=4096),
        "ramp": Experiment(shape="ramp", size=0.1, duration=20, members=4096),
    }

    @property
    def probing_budget(self) -> float:
        budget = self.probed.budget
        return self.fast.members * self.fast.duration if budget == "auto" else budget

    @property
    def probed_dt(self) -> float:
        """A step of up to 0.1 is converged for the rescaled ring; see docs/closures.md."""
        if self.probed.dt != "auto":
            return self.probed.dt
        doubled = 2 * self.reduced.dt
        fits = doubled <= _LONGEST_STEP and is_multiple(self.slow.interval, doubled)
        return doubled if fits and self.model.rescaled else self.reduced.dt

    def full_dt_at(self, epsilon: float) -> float:
        """The same step in fast time, unless that is too long for the slow variables."""
        scaled = min(self.full.dt * epsilon / self.model.epsilon, self.reduced.dt)
        return self.slow.interval / steps_to_cover(self.slow.interval, scaled)

"""Variations of the settings, each run beside the study under results/variants/."""

from dataclasses import dataclass
from typing import Any

from lrclosure.exceptions import InputError
from lrclosure.study.config.loading import merged
from lrclosure.study.config.settings import Config
from lrclosure.study.regime import number_name

BASE = "results"

# A variant that changes the full model keeps the study's closures, so that a second estimate of
# R* does not blur the effect. One that changes the fast run keeps the study's full run.
_SAME_CLOSURES = ("build_closure",)
_SAME_FULL_RUN = ("measure_climatology", "simulate_full", "average_full")


@dataclass(frozen=True)
class Variant:
    label: str
    overrides: dict[str, Any]
    borrowed: tuple[str, ...] = ()


def x_star_variants() -> dict[str, Variant]:
    return {
        source: Variant(source, {"x_star": source}) for source in ("full_mean", "self_consistent")
    }


def convergence_variants(config: Config) -> dict[str, Variant]:
    halved = {"full": {"dt": config.full.dt / 2}, "reduced": {"dt": config.reduced.dt / 2}}
    other = "float32" if config.full.precision == "float64" else "float64"
    variants = {
        "half_step": Variant("half full.dt and reduced.dt", halved, _SAME_CLOSURES),
        other: Variant(other, {"full": {"precision": other}}, _SAME_CLOSURES),
        "half_fast_step": Variant("half fast.dt", {"fast": {"dt": config.fast.dt / 2}}),
        "new_fast_run": Variant("another fast run", {"seed": config.seed + 1}, _SAME_FULL_RUN),
    }
    for epsilon in config.convergence.epsilons:
        overrides = {"model": {"epsilon": epsilon}, "full": {"dt": config.full_dt_at(epsilon)}}
        name = number_name(epsilon)
        variants[f"epsilon{name}"] = Variant(
            f"epsilon = {name}",
            {} if epsilon == config.model.epsilon else overrides,
            _SAME_CLOSURES,
        )
    return variants


class Variants:
    """The settings of the study and of each variant, by the folder that holds its results."""

    def __init__(self, config: Config) -> None:
        every = x_star_variants() | convergence_variants(config)
        every["single_fit"] = Variant("no refits", {"probed": {"refits": 0}})
        self._variants = {root_of(name): variant for name, variant in every.items()}
        self._configs = {BASE: config}

    def config(self, root: str) -> Config:
        if root not in self._configs:
            if root not in self._variants:
                raise InputError(f"There is no {root}; choose among {list(self._variants)}.")
            settings = merged(self._configs[BASE].model_dump(), self._variants[root].overrides)
            self._configs[root] = Config.model_validate(settings)
        return self._configs[root]

    def borrowed(self, root: str) -> tuple[str, ...]:
        return self._variants[root].borrowed


def root_of(variant: str) -> str:
    return f"{BASE}/variants/{variant}"

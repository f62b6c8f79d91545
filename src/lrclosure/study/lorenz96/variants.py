"""The variations of the settings behind `convergence`, `comparison` and `forecast`."""

from lrclosure.study.config.variants import Variant
from lrclosure.study.lorenz96.settings import Config
from lrclosure.study.naming import number_name

# A variant that changes the full model keeps the study's closures, so that a second estimate of
# R* does not blur the effect. One that changes the fast run keeps the study's full run.
_SAME_CLOSURES = ("build_closure",)
_SAME_FULL_RUN = ("measure_climatology", "simulate_full", "average_full")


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


def every_variant(config: Config) -> dict[str, Variant]:
    is_single = config.probed.refits == "auto"
    single_fit = Variant("no refits", {} if is_single else {"probed": {"refits": 0}})
    return x_star_variants() | convergence_variants(config) | {"single_fit": single_fit}

"""Settings that are valid alone, but not together."""

from collections.abc import Iterator

from lrclosure.exceptions import InputError
from lrclosure.study.config.conflicts import (
    MAX_STEPS,
    MAX_VALUES,
    lag_out_of_range,
    no_multiple,
    reversed_limits,
    too_many_regimes,
    too_small_budget,
)
from lrclosure.study.lorenz96.settings import Config

MAX_FAST_SITES = 4_000
MAX_LAGGED_VALUES = 2 * 10**7  # lags times sites, which a job holds in memory several times


def check_forcing(config: Config, forcing: float) -> float:
    if config.model.rescaled and -0.5 <= forcing <= 8 / 9:  # the uniform state is stable there
        raise InputError(
            f"the forcing F = {forcing:g} gives no chaos, so there is no variance to rescale by; "
            "use about 5 or more, or set model.rescaled to false"
        )
    return forcing


def budget_conflicts(config: Config, budget: float) -> Iterator[str]:
    return too_small_budget(budget, config.fast.dt)


def conflicts(config: Config) -> Iterator[str]:
    """A message for each set of keys that are valid alone but not together."""
    value = config.value
    for span, step in [
        *([] if config.probed.dt == "auto" else [("slow.interval", "probed.dt")]),
        ("slow.interval", "full.dt"),
        ("slow.interval", "reduced.dt"),
        ("slow.duration", "slow.interval"),
        ("fast.interval", "fast.dt"),
        ("fast.duration", "fast.interval"),
    ]:
        yield from no_multiple(span, value(span), step, value(step))
    for lag, run, sites in [
        ("diagnostics.max_lag", "slow", config.model.n_slow),
        ("fast.window", "fast", config.model.n_fast),
    ]:
        interval, duration = value(f"{run}.interval"), value(f"{run}.duration")
        yield from lag_out_of_range(lag, value(lag), run, interval, duration)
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
    yield from too_many_regimes(config.regimes.count)
    if config.probed.budget != "auto":
        yield from budget_conflicts(config, config.probed.budget)
    for key in "regimes.fast_forcing", "regimes.slow_forcing":
        for forcing in value(key):
            try:
                check_forcing(config, forcing)
            except InputError as error:
                yield f"{key} is {forcing:g}: {error}"
    for name, experiment in config.experiments.items():
        names = [f"x[{k}]" for k in range(config.model.n_slow)]
        yield from experiment.conflicts(name, names) if experiment else ()
    yield from reversed_limits(*config.diagnostics.limits)
    if config.x_star == "self_consistent" and config.self_consistent.duration <= config.fast.window:
        yield (
            f"self_consistent.duration is {config.self_consistent.duration:g}: make it longer "
            f"than fast.window, {config.fast.window:g}"
        )

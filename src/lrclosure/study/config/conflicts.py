"""Settings that are valid alone, but not together."""

from collections.abc import Iterator

from lrclosure.exceptions import InputError
from lrclosure.steps import FEWEST_PROBING_STEPS, is_multiple
from lrclosure.study.config.settings import Config

MAX_REGIMES = 10_000
MAX_FAST_SITES = 4_000
MAX_STEPS = 10**12  # of one member
MAX_VALUES = 10**12  # in one trajectory file
MAX_LAGGED_VALUES = 2 * 10**7  # lags times sites, which a job holds in memory several times


def check_forcing(config: Config, forcing: float) -> float:
    if config.model.rescaled and -0.5 <= forcing <= 8 / 9:  # the uniform state is stable there
        raise InputError(
            f"the forcing F = {forcing:g} gives no chaos, so there is no variance to rescale by; "
            "use about 5 or more, or set model.rescaled to false"
        )
    return forcing


def budget_conflicts(config: Config, budget: float) -> Iterator[str]:
    if budget < (least := FEWEST_PROBING_STEPS * config.fast.dt):
        yield f"probed.budget is {budget:g}, too little to fit a closure: give {least:g} or more"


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
    if (count := config.regimes.count) > MAX_REGIMES:
        yield f"regimes has {count} combinations, past the limit of {MAX_REGIMES}: split the sweep"
    if config.probed.budget != "auto":
        yield from budget_conflicts(config, config.probed.budget)
    for key in "regimes.fast_forcing", "regimes.slow_forcing":
        for forcing in value(key):
            try:
                check_forcing(config, forcing)
            except InputError as error:
                yield f"{key} is {forcing:g}: {error}"
    low, high = config.diagnostics.limits
    if low >= high:
        yield f"diagnostics.limits is [{low:g}, {high:g}]: give the lower limit first"
    if config.x_star == "self_consistent" and config.self_consistent.duration <= config.fast.window:
        yield (
            f"self_consistent.duration is {config.self_consistent.duration:g}: make it longer "
            f"than fast.window, {config.fast.window:g}"
        )

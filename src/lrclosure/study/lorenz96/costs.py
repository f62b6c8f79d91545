"""Rough needs of the heavy steps, which become their threads and cluster resources."""

import math

from lrclosure.study.lorenz96.settings import Config, Fast, Slow
from lrclosure.study.naming import unless_auto
from lrclosure.study.resources import SECONDS_PER_VALUE, Cost, analysis

_SECONDS_PER_UPDATE = 1e-9  # one variable, one member, one step
_LANES = 4


def _values(run: Slow | Fast, sites: int) -> float:
    return run.members * run.duration / run.interval * sites


def _run(run: Slow | Fast, dt: float, updates_per_step: float, saved: int) -> Cost:
    batches = math.ceil(run.members / _LANES)
    updates = _LANES * batches * (run.duration + run.spin_up) / dt * updates_per_step
    seconds = updates * _SECONDS_PER_UPDATE + _values(run, saved) * SECONDS_PER_VALUE / 10
    return Cost(seconds, 200 + 10 * min(batches, 64), batches)


def _analysis(run: Slow | Fast, lag: float, sites: int) -> Cost:
    return analysis(_values(run, sites), lag / run.interval, sites)


def climatology(config: Config) -> Cost:
    steps = config.climatology.members * config.climatology.duration * 200
    return Cost(steps * config.model.n_fast * _SECONDS_PER_UPDATE)


def full_run(config: Config) -> Cost:
    model = config.model
    return _run(config.slow, config.full.dt, model.n_slow + model.n_fast, model.n_slow)


def training_run(config: Config) -> Cost:
    length = config.wilks.model_dump(exclude={"degree"})
    return full_run(config.model_copy(update={"slow": config.slow.model_copy(update=length)}))


def fast_run(config: Config) -> Cost:
    return _run(config.fast, config.fast.dt, config.model.n_fast, config.model.n_fast)


def reduced_run(config: Config) -> Cost:
    return _run(config.slow, config.reduced.dt, 20 * config.model.n_slow, config.model.n_slow)


def response(config: Config) -> Cost:
    sites = config.model.n_fast
    seconds, megabytes, _ = _analysis(config.fast, config.fast.window, sites)
    return Cost(seconds + 1e-8 * sites**3, megabytes + 1e-4 * sites**2)


def diagnosis(config: Config) -> Cost:
    slow = _analysis(config.slow, config.diagnostics.max_lag, config.model.n_slow)
    fast = _analysis(config.fast, config.fast.window, config.model.n_fast)
    return Cost(max(slow.seconds, fast.seconds), max(slow.megabytes, fast.megabytes))


def x_star_search(config: Config) -> Cost:
    search = config.self_consistent
    trial = config.fast.model_copy(update={"duration": search.duration})
    values = _values(trial, config.model.n_fast)
    return Cost(search.iterations * values * 5 * SECONDS_PER_VALUE, values * 16e-6)


def launches(config: Config) -> Cost:
    steps = config.blended.launches * config.blended.horizon / config.fast.dt
    return Cost(10 * steps * config.model.n_fast * _SECONDS_PER_UPDATE, config.model.n_fast)


def closure(config: Config) -> Cost:
    return Cost(10, 200 + 1e-4 * config.model.n_fast**2)


def probing(config: Config) -> Cost:
    size = config.probing_budget * config.model.n_slow * 2e-5
    return Cost(
        10 + size * (1 + unless_auto(config.probed.refits, 0)), closure(config).megabytes + size
    )


def driven_probing(config: Config) -> Cost:
    return probing(config)


def experiment(config: Config) -> Cost:
    """That of the costliest experiment, with the full model."""
    times = [3 * one.members * one.duration for one in config.experiments.values() if one]
    steps = (max(times, default=0) + 32 * config.slow.spin_up) / config.full.dt
    return Cost(10 + steps * (config.model.n_slow + config.model.n_fast) * _SECONDS_PER_UPDATE, 400)


def replication(config: Config) -> Cost:
    size = {"members": config.replication.repeats, "duration": config.replication.duration}
    slow, fast = (run.model_copy(update=size) for run in (config.slow, config.fast))
    seconds = full_run(config.model_copy(update={"slow": slow})).seconds
    held = _values(fast, config.model.n_fast) + 10 * _values(slow, config.model.n_slow)
    return Cost(3 * seconds, 200 + 16e-6 * held / slow.members)


def timing(config: Config) -> Cost:
    return Cost(config.model.n_fast, 300)


def forecasts(config: Config) -> Cost:
    forecast, model = config.forecast, config.model
    leads = 2 * forecast.lead / config.slow.interval
    steps = (2 * forecast.lead + config.fast.window * model.epsilon) / config.full.dt
    updates = forecast.starts * forecast.members * steps * (model.n_slow + model.n_fast)
    pairs = forecast.starts * forecast.members**2 * leads * model.n_slow
    return Cost(
        (2 * updates + 50 * pairs) * _SECONDS_PER_UPDATE, 200 + 4e-4 * forecast.starts * leads
    )


def other_forcing(config: Config) -> Cost:
    return Cost(
        5 * full_run(config).seconds, 200 + 24e-6 * _values(config.slow, config.model.n_slow)
    )

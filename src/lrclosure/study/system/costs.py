"""Rough needs of the heavy steps of a user's model, from the pace at which it was seen to run."""

import math
from types import SimpleNamespace

from lrclosure.study.naming import unless_auto
from lrclosure.study.resources import SECONDS_PER_VALUE, Cost, analysis
from lrclosure.study.system.facts import Facts
from lrclosure.study.system.settings import SystemConfig
from lrclosure.study.system.times import full_length, slow_times

_USUAL_FIT = 4e6  # fast steps, where the fit chooses its own budget
_USUAL_FAST_SAMPLES = 1e5  # of one member
_FIT_WORKERS = 8
_FIT_MEGABYTES = 10  # for each slow variable, with all the probes that a fit keeps
_USUAL_LAGS = 4000
_CLOSURE_SECONDS = 2e-6  # for each variable, in a step of the reduced model


def _running(facts: Facts, seconds: float, megabytes: float = 200) -> Cost:
    return Cost(facts.pace.start_up + seconds, facts.pace.megabytes + megabytes)


def _slow_time(config: SystemConfig, facts: Facts) -> float:
    """Of all members of a run."""
    _, duration, spin_up = slow_times(config.slow, facts.dt, config.slow.duration)
    return config.slow.members * (duration + spin_up)


def _slow_values(config: SystemConfig, facts: Facts) -> float:
    return _slow_time(config, facts) / unless_auto(config.slow.interval, facts.dt) * facts.slow


def _fast_seconds(config: SystemConfig, facts: Facts, fast_time: float) -> float:
    return fast_time / unless_auto(config.fast.dt, facts.fast_dt) * facts.pace.full_step


def _full_steps(config: SystemConfig, facts: Facts, time: float) -> float:
    tick = facts.epsilon * unless_auto(config.fast.dt, facts.fast_dt)
    return time / unless_auto(config.full.dt, min(tick, facts.dt))


def plain_steps(config: SystemConfig, facts: Facts) -> int:
    """The fast steps of a full run that is as long as a reduced run."""
    tick = facts.epsilon * unless_auto(config.fast.dt, facts.fast_dt)
    return round(_slow_time(config, facts) / unless_auto(config.full.dt, tick))


def full_run(config: SystemConfig, facts: Facts) -> Cost:
    length = SimpleNamespace(**full_length(config))
    time = length.members * (length.duration + length.spin_up)
    writing = _slow_values(config, facts) * time / _slow_time(config, facts) * SECONDS_PER_VALUE
    return _running(facts, _full_steps(config, facts, time) * facts.pace.full_step + writing)


def short_runs(config: SystemConfig, facts: Facts) -> Cost:
    fast_time = unless_auto(config.checks.budget, config.slow.duration / facts.epsilon)
    return _running(facts, _fast_seconds(config, facts, fast_time))


def checks(config: SystemConfig, facts: Facts) -> Cost:
    return _running(facts, 2 * len(config.closures) * reduced_run(config, facts).seconds, 1000)


def x_star_search(config: SystemConfig, facts: Facts) -> Cost:
    one = fast_run(config, facts).seconds + closure(config, facts).seconds
    return _running(facts, config.self_consistent.iterations * one / 4, 1000)


def experiment(config: SystemConfig, facts: Facts) -> Cost:
    """That of the costliest experiment, with the full model."""
    times = [3 * one.members * one.duration for one in config.experiments.values() if one]
    time = max(times, default=0) + 2 * _slow_time(config, facts)
    return _running(facts, _full_steps(config, facts, time) * facts.pace.full_step, 1000)


def fast_run(config: SystemConfig, facts: Facts) -> Cost:
    """Unless its length is given, it is at most as long as the full run."""
    duration = unless_auto(config.fast.duration, config.slow.duration / facts.epsilon)
    return _running(facts, _fast_seconds(config, facts, 1.2 * config.fast.members * duration))


def reduced_run(config: SystemConfig, facts: Facts) -> Cost:
    """With its refits, and their spin-ups."""
    steps = 4 * _slow_time(config, facts) / unless_auto(config.reduced.dt, facts.dt)
    return _running(facts, steps * (facts.pace.reduced_step + _CLOSURE_SECONDS * facts.slow))


def response(config: SystemConfig, facts: Facts) -> Cost:
    values = config.fast.members * _USUAL_FAST_SAMPLES * facts.fast
    seconds, megabytes, _ = analysis(values, _USUAL_LAGS, facts.fast)
    products = 1e-10 * values * facts.fast + 1e-8 * facts.fast**3
    return Cost(seconds + products, megabytes + 5e-4 * facts.fast**2)


def closure(config: SystemConfig, facts: Facts) -> Cost:
    seconds, megabytes, _ = response(config, facts)
    calls = config.fast.members * _USUAL_FAST_SAMPLES * (1 + facts.slow)
    return _running(facts, 3 * seconds + calls * facts.pace.reduced_step, megabytes)


def probing(config: SystemConfig, facts: Facts) -> Cost:
    budget = unless_auto(config.probed.budget, _USUAL_FIT * facts.fast_dt)
    checks = 2e6 * (facts.pace.reduced_step + _CLOSURE_SECONDS * facts.slow) / 10
    one_fit = 30 + _fast_seconds(config, facts, budget) + checks
    cost = _running(
        facts,
        (1 + unless_auto(config.probed.refits, 0)) * one_fit,
        max(1500, _FIT_MEGABYTES * facts.slow),
    )
    is_mostly_the_model = _fast_seconds(config, facts, budget) > one_fit / 2
    return cost._replace(batches=_FIT_WORKERS if is_mostly_the_model else 1)


def shared_probing(config: SystemConfig, facts: Facts, drives: int = 0) -> Cost:
    """It always gets workers, since every regime waits for it."""
    systems = (1 + drives) * math.prod(
        len(config.regimes[key]) for key in config.probed.shared_over
    )
    seconds, megabytes, _ = probing(config, facts)
    seconds = seconds * systems**0.5 + systems * facts.pace.start_up
    # The limit on the probes grows as the square root. Few fits reach it, and a retry covers those.
    return Cost(seconds, megabytes * systems**0.25, _FIT_WORKERS)


def driven_probing(config: SystemConfig, facts: Facts) -> Cost:
    return shared_probing(config, facts, drives=4)._replace(batches=probing(config, facts).batches)


def diagnosis(config: SystemConfig, facts: Facts) -> Cost:
    return analysis(4 * _slow_values(config, facts), 10 * _USUAL_LAGS, facts.slow)


def forecasts(config: SystemConfig, facts: Facts) -> Cost:
    """The lead is not known yet. A run of the usual length holds a thousand of them."""
    forecast, steps = config.forecast, _full_steps(config, facts, _slow_time(config, facts))
    lead = unless_auto(forecast.lead, config.slow.duration / 1000)
    share = forecast.starts * (forecast.members + 3) * 3 * lead / _slow_time(config, facts)
    return _running(
        facts, (1 + share) * (steps * facts.pace.full_step + reduced_run(config, facts).seconds)
    )

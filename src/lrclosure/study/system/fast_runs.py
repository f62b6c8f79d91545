"""The fast run of a user's model at x*. A pilot run shows how long and dense to make it."""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.response.moments import autocorrelation, survey
from lrclosure.response.trust import automatic_lags
from lrclosure.running.full_run import FullModel, State
from lrclosure.running.schedule import Piece, Schedule, in_pieces, joined
from lrclosure.series.series import from_array
from lrclosure.steps import rounded_up
from lrclosure.study.naming import unless_auto

_PILOT_MEMBERS, _PILOT_SAMPLES = 2, 2048
_SPIN_UP = 5  # windows
_SMOOTH = 0.9  # the correlation between two samples at which the lag integral is off by 0.1%


class FastTimes(NamedTuple):
    window: float  # in which the fast variables forget
    interval: float  # at which samples resolve them


def fast_pieces(
    model: FullModel, x: Array, schedule: Schedule, members: int, seed: int, **resuming: Any
) -> Iterator[Piece]:
    start: State = model.start(members, seed)._replace(x=np.tile(x, (members, 1)))
    length = model.piece_length(members, schedule.steps, model.routines.stepper.compiled)
    advance = partial(model.advance_fast, steps=schedule.steps, seed=seed)
    return in_pieces(advance, start, schedule, length, **resuming)


def measured_times(model: FullModel, x: Array, longest: float, seed: int) -> FastTimes:
    """From ever longer and sparser pilot runs, until one has outlasted the correlations."""
    dt = interval = resolving = model.fast.dt
    while True:
        duration = _PILOT_SAMPLES * interval
        schedule = Schedule(dt, interval, duration, duration / 2)
        pieces = fast_pieces(model, x, schedule, _PILOT_MEMBERS, seed)
        z = from_array(joined(pieces, (_PILOT_MEMBERS, _PILOT_SAMPLES, len(model.z0))), interval)
        seen = survey(z)
        if seen.constant.all():
            return FastTimes(8 * interval, interval)
        lags = automatic_lags(z, seen.mean)
        correlation = autocorrelation(z, seen.mean, lags)[1:, ~seen.constant]
        if smooth := np.logical_and.accumulate((correlation > _SMOOTH).all(axis=1)).sum():
            resolving = interval * min(int(smooth), max(1, lags // 16))
        if lags < _PILOT_SAMPLES // 4 or 4 * duration > longest:
            return FastTimes(lags * interval, resolving)
        interval *= 4


def fast_schedule(
    model: FullModel, x: Array, fast: Any, longest: float, windows: int, seed: int
) -> Schedule:
    """`fast` is that section of the config. A member lasts so many `windows`, or the `longest`."""
    times = FastTimes(np.nan, np.nan)
    if "auto" in (fast.interval, fast.duration, fast.spin_up):
        times = measured_times(model, x, longest / 8, seed)
    window, dt = unless_auto(fast.window, times.window), model.fast.dt
    interval = unless_auto(fast.interval, min(times.interval, rounded_up(window / 16, dt)))
    duration = unless_auto(fast.duration, max(min(windows * window, longest), 8 * window))
    spin_up = unless_auto(fast.spin_up, min(_SPIN_UP * max(window, times.window), duration / 2))
    return Schedule(dt, interval, rounded_up(duration, interval), rounded_up(spin_up, interval))

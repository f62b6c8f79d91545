"""Decoded times, and the one check that they are evenly spaced."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import InputError
from lrclosure.readers.column import direction

SECONDS = {"days": 86400, "hours": 3600, "minutes": 60, "seconds": 1}
_DRIFT = 0.12  # of a step: how uneven times may be if dt is given


@dataclass(frozen=True, eq=False)
class Clock:
    """One way to read the times. Where there are several, the one that fits best is taken."""

    values: Array  # in `unit` since `origin`; NaN where a time cannot be read
    unit: str = ""
    reading: str = ""  # such as "day/month/year"; empty for plain numbers
    origin: float = 0.0  # apart from the values, so that they keep their digits
    rounding: float = 0.0  # of float32 times
    source: str = ""  # the columns that it came from
    show: Callable[[int], str] = str  # a row's time, as its owner wrote it
    guessed: bool = False  # nothing but its steady rise says that it is time
    counts: bool = False  # whole numbers, which may count steps of any length

    def length(self, span: float) -> str:
        singular = span == 1 and self.unit in (*SECONDS, "months", "years")
        return f"{span:g} {self.unit[:-1] if singular else self.unit}".strip()


def seconds_in(unit: str) -> int | None:
    short = {"d": "days", "h": "hours", "hr": "hours", "min": "minutes", "s": "seconds"}
    return SECONDS.get(short.get(unit.lower(), unit.lower().rstrip("s") + "s"))


def usual_step(values: Array) -> float:
    steps = np.diff(values)
    return float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0


def faults(values: Array) -> int:
    """How many steps are far from the usual one."""
    usual = usual_step(values)
    return int(np.sum(~(np.abs(np.diff(values) - usual) < 0.4 * usual)))


def is_regular(clock: Clock) -> bool:
    """Whether it moves like a clock: all steps are nearly equal, or nine in ten exactly so."""
    values = clock.values[np.isfinite(clock.values)]
    steps = np.diff(values) * (direction(values) or np.nan)
    if not (steps > 0).any():
        return False
    usual = np.median(steps[steps > 0])
    rounding = max(clock.rounding, _last_decimal(values), _calendar_slack(clock, usual))
    departure = (np.abs(steps - usual) - rounding) / usual
    return bool(departure.max() <= _DRIFT or np.mean(departure < 0.01) > 0.9)


def refuse_unread(clock: Clock, place: Callable[[int], str]) -> None:
    unread = ~np.isfinite(clock.values)
    if unread.any():
        at = int(np.argmax(unread))
        raise InputError(
            f"The time in {clock.source} is missing or cannot be read at {place(at)}: "
            f"{clock.show(at)!r}. Write it as a number, or like 2000-01-31 18:00."
        )


def even_step(clock: Clock, place: Callable[[int], str], dt_given: bool) -> float:
    """The mean step, allowing for the calendar and for rounding. With dt, a clock may drift."""
    values, usual = clock.values, usual_step(clock.values)
    steps, mean = np.diff(values), (values[-1] - values[0]) / (len(values) - 1)
    printed = _last_decimal(values)
    slack = max(
        clock.rounding, printed if printed < 0.51 * usual else 0, _calendar_slack(clock, usual)
    )
    departure = np.abs(steps - (mean if abs(mean - usual) < slack else usual))
    drifts = np.abs(steps - usual).max() <= _DRIFT * usual + clock.rounding and steps.min() > 0
    off_grid = np.abs(values - values[0] - mean * np.arange(len(values)))
    uneven = (steps <= 0) | (departure > 0.05 * usual + slack)
    if (dt_given and drifts) or not (uneven.any() or off_grid.max() > 0.25 * mean + slack):
        return float(f"{mean:.{7 if clock.rounding else 12}g}")

    at = int(np.argmax(uneven)) if uneven.any() else min(int(np.argmax(off_grid)), len(steps) - 1)
    at = int(np.argmax(steps < 0)) if (steps < 0).any() else at
    if drifts:
        cause, remedy = "are slightly uneven", "If the samples are evenly spaced, give dt (--dt)."
    elif faults(values) > len(steps) / 20 and off_grid.max() <= max(printed, clock.rounding):
        cause = "have too few digits to show their step"
        remedy = "Save more digits or, if no row is missing, pass --time none and --dt."
    elif steps[at] <= 0:
        cause, remedy = "do not increase", "Put the rows of one run in order of time."
    elif steps[at] > 1.5 * usual:
        cause, remedy = "have a gap", "Give one stretch without gaps."
    else:
        cause, remedy = "are uneven", "Give one evenly sampled stretch, or interpolate to one."
    if clock.guessed:
        remedy += " If that column is a variable, and not time, select it with --variable."
    raise InputError(
        f"The times in {clock.source} {cause} at {place(at + 1)}: {clock.show(at)} is followed by "
        f"{clock.show(at + 1)}, and the usual step is {clock.length(usual)}. {remedy}"
    )


def _last_decimal(values: Array) -> float:
    """The place value of the last printed decimal, or zero for whole and unrounded numbers."""
    for decimals in range(7):
        if np.allclose(values, values.round(decimals), rtol=1e-13, atol=0):
            return 10.0**-decimals if decimals else 0.0
    return 0.0


def _calendar_slack(clock: Clock, usual: float) -> float:
    """Months, dekads and pentads differ in length, by up to three days."""
    seconds = seconds_in(clock.unit)
    if not (seconds and clock.reading):
        return 0.0
    day = 86400 / seconds
    return min(3 * day, 0.2 * usual) if usual >= 5 * day else 0.0

"""Decide which columns are time. None of them is fitted, and the best one is checked."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lrclosure.exceptions import InputError
from lrclosure.readers import names
from lrclosure.readers.column import Column, direction, has_ties
from lrclosure.readers.times.calendar_columns import (
    Times,
    calendar_times,
    is_plainly_years,
    may_be_years,
    with_time_of_day,
)
from lrclosure.readers.times.clock import Clock, faults
from lrclosure.readers.times.decoding import decode, described, holds_dates, named_unit

_FEWEST_RISES = 10  # a stationary variable does not rise this often without falling


def marked_as_time(attributes: Mapping[str, Any]) -> bool:
    units = str(attributes.get("units"))
    marks = str(attributes.get("axis")), str(attributes.get("standard_name"))
    return " since " in units or " as %Y" in units or marks[0] == "T" or marks[1] == "time"


def is_time(column: Column) -> bool:
    """By its name, its attributes or its content."""
    if column.word in ("t", "tau") and column.is_number and not marked_as_time(column.attributes):
        # T may be a temperature and tau a stress. Shuffled times would still sort to a grid.
        values = column.present
        return bool(direction(values) or faults(np.sort(values)) < 0.02 * len(values))
    if column.word in names.TIME or marked_as_time(column.attributes) or holds_dates(column):
        return True
    return bool(named_unit(column) and direction(column.present, _FEWEST_RISES))


def keeps_time(column: Column) -> bool:
    """Whether it is a part of the date, a count of steps or a second clock."""
    if column.word in names.CALENDAR and _ticks(column):
        return True
    sign = direction(column.present, _FEWEST_RISES)
    if not sign:
        return False
    counts = column.is_whole and not has_ties(column.present)
    return counts or faults(sign * column.present) < 0.1 * len(column.present)


def _ticks(column: Column) -> bool:
    """A part of a date turns back only to start again. A variable of that name wanders."""
    if not column.is_whole or not (span := np.ptp(column.present)):
        return False
    steps = np.diff(column.present)
    month_ends = column.present.min() >= 28 and column.present.max() == 31
    turns = -steps[steps < 0], steps[steps > 0]  # if the rows are oldest first, or newest first
    return month_ends or any(np.sum(one < span / 2) <= 0.1 * one.size for one in turns)


def runs(times: Times) -> bool:
    """Whether each row has a time of its own, in order."""
    return any(direction(c.values) and not has_ties(c.values) for c in times.clocks)


def find_times(columns: Sequence[Column], chosen: Column | None, dt_given: bool) -> Times:
    """The readings of the time and the columns that they come from; both empty if there is none."""

    def times_in(column: Column) -> Times:
        return with_time_of_day(Times(decode(column), [column]), columns)

    calendar = calendar_times(columns)
    if chosen:
        return calendar if calendar and chosen in calendar.columns else times_in(chosen)
    options = [times_in(column) for column in columns if is_time(column)]
    options += [calendar] if calendar else []
    spread = [c for times in options if len(times.columns) > 1 for c in times.columns]
    options = [times for times in options if times.columns[1:] or times.columns[0] not in spread]
    if not options:
        rising = [c for c in columns if direction(c.present, _FEWEST_RISES) or _is_year(c)]
        options = [_guessed(times_in(c)) for c in sorted(rising, key=lambda c: c.is_index)]
        counters = [times for times in options if times.clocks[0].counts]
        options = [times for times in options if times not in counters] or counters[:1]
    running = [times for times in options if runs(times)]
    rivals = [times for times in running if times is not calendar]
    if not dt_given and len(rivals) > 1 and not all(t.clocks[0].reading for t in rivals):
        listing = " and ".join(times.clocks[0].source for times in rivals)
        raise InputError(f"{listing} each look like time. Name one with --time, or give dt (--dt).")
    return (running or options or [_cycle_alone(columns)])[0]


def _is_year(column: Column) -> bool:
    """Even a few years must not pass for a variable."""
    return may_be_years(column) and bool(direction(column.present)) and is_plainly_years(column)


def _guessed(times: Times) -> Times:
    """Whole numbers under another name may count steps, and say nothing of their length."""
    column = times.columns[0]
    if re.search(r"^age\b|^age_|bp\b", column.name.lower()):
        raise InputError(
            f"{column.title} may count back from the present. If so, change its sign and call it "
            "time. If it counts forwards, name it with --time."
        )
    whole = column.is_whole
    clocks = [replace(c, guessed=True, counts=whole and not c.reading) for c in times.clocks]
    return Times(clocks, times.columns)


def _cycle_alone(columns: Sequence[Column]) -> Times:
    """Months or hours that cycle without a date still show gaps and order."""
    for column in columns:
        for word, period in ("month", 12), ("hour", 24):
            if column.word == word and _ticks(column):
                clock = Clock(np.unwrap(column.values.astype(float), period=period), f"{word}s")
                return Times(described([clock], [column]), [column])
    return Times([], [])

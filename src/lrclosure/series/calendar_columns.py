"""Times that are spread over columns: year, month, day, hour and so on, in any order."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.series import names
from lrclosure.series.clock import Clock
from lrclosure.series.column import Column, direction, has_ties
from lrclosure.series.dates import clocks_of_day_of_year, clocks_of_fields
from lrclosure.series.decoding import decode, described, holds_dates


class Times(NamedTuple):
    clocks: list[Clock]
    columns: list[Column]


class _Part(NamedTuple):
    words: set[str]
    low: int
    high: int
    span: int = 0  # the least range that lets a column pass for this part without its name
    divisible: bool = False  # as in day 3.25


# The short names count only after the part before them: alone, mm may be rain and dd a wind.
_MONTH = _Part(names.MONTH | {"mm", "mo", "mn"}, 1, 12)
_DAY = _Part(names.DAY | {"dd", "dy", "da"}, 1, 31, divisible=True)
_DAY_OF_YEAR = _Part(names.DAY_OF_YEAR | names.DAY, 1, 366, span=53, divisible=True)
_PART_OF_YEAR = _Part(names.PART_OF_YEAR, 1, 73, span=3)
_HOUR = _Part(names.HOUR | {"hh", "time"}, 0, 24, span=12, divisible=True)
_MINUTE = _Part(names.MINUTE | {"mm", "min", "mn", "mi"}, 0, 59, span=30)
_SECOND = _Part(names.SECOND | {"ss"}, 0, 60, span=30)
_HHMM = _Part(names.HOUR | {"hhmm", "time"}, 0, 2400, span=1200)


def _numbers(column: Column, part: _Part) -> Array | None:
    """Its values, if they can be this part of a date."""
    if part is _MONTH and not column.is_number:
        distinct, rows = np.unique(column.values.astype(str), return_inverse=True)
        values = np.array([names.month_number(word) for word in distinct], float)[rows]
    elif column.is_whole or (column.is_number and part.divisible and column.word in part.words):
        values = column.values.astype(float)
    else:
        return None
    return values if np.mean((values >= part.low) & (values < part.high + 1)) > 0.98 else None


def _find(
    part: _Part, so_far: Array, used: list[Column], columns: Sequence[Column]
) -> Array | None:
    """The part that refines the time `so_far`, by name or by how it runs. It joins `used`."""
    last = used[-1].position
    free = [c for c in columns if c not in used and c.word not in names.KEY]
    for column in sorted(free, key=lambda c: (c.word not in part.words, abs(c.position - last))):
        if (values := _numbers(column, part)) is None:
            continue
        span, tied = np.nanmax(values) - np.nanmin(values), has_ties(so_far)
        if column.word in part.words or not column.is_number:
            fits = tied or span == 0
        elif span == 0:
            fits = tied and part.span == 0 and column.position == last + 1
        else:
            fits = tied and span >= part.span and direction(so_far * 10**4 + values) != 0
        if fits:
            used.append(column)
            return values
    return None


def calendar_times(columns: Sequence[Column]) -> Times | None:
    """The times in a column of years and the columns that refine it, if there are any."""
    years = [c for c in columns if c.is_whole and c.word in names.YEAR]
    unnamed = [
        c
        for c in columns
        if c.is_whole
        and c.word not in names.TIME | names.CALENDAR | names.KEY
        and 0 <= c.present.min() <= c.present.max() < 10_000
        and (direction(c.present) or c.present.min() == c.present.max() > 999)
        and has_ties(c.present)
    ]
    for column in years or unnamed:
        times = _from_year(column.values.astype(float), [column], columns)
        if times and (years or any(direction(clock.values) for clock in times.clocks)):
            return times
    return None


def _from_year(year: Array, used: list[Column], columns: Sequence[Column]) -> Times | None:
    named = {c.word for c in columns if c.is_number}
    by_month = bool(named & _MONTH.words) or not named & names.PART_OF_YEAR  # a quarter is no month
    if by_month and (month := _find(_MONTH, year, used, columns)) is not None:
        day = _find(_DAY, 12 * year + month, used, columns)
        clocks = clocks_of_fields("calendar columns", year, month, day)
    elif (day := _find(_DAY_OF_YEAR, year, used, columns)) is not None:
        clocks = clocks_of_day_of_year("year and day", year, day)
    elif (part := _find(_PART_OF_YEAR, year, used, columns)) is not None:
        clocks = [Clock(year + (part - 1) / np.nanmax(part), "years", "parts of a year")]
    else:
        return None
    return with_time_of_day(Times(described(clocks, used), used), columns)


def with_time_of_day(times: Times, columns: Sequence[Column]) -> Times:
    """Add to whole days a column such as 18:30, or those of the hour, minute and second."""
    best = min(times.clocks, key=lambda clock: np.isnan(clock.values).sum())
    days, used = best.values, list(times.columns)
    if best.unit != "days" or (days % 1 > 0).any():
        return times
    for column in columns:
        if column not in used and holds_dates(column) and has_ties(days):
            clock = decode(column)[0]
            if clock.reading == "h:m:s" or column.values.dtype.kind == "m":
                return _later(times, clock.values, [*used, column])
    if (hour := _find(_HOUR, days, used, columns)) is not None:
        hours = hour
        if (minute := _find(_MINUTE, 24 * days + hours, used, columns)) is not None:
            hours = hours + minute / 60
            second = _find(_SECOND, np.round(1440 * days + 60 * hours), used, columns)
            hours = hours if second is None else hours + second / 3600
        return _later(times, hours / 24, used)
    if (hhmm := _find(_HHMM, days, used, columns)) is not None:
        return _later(times, hhmm // 100 / 24 + hhmm % 100 / 1440, used)
    return times


def _later(times: Times, days: Array, used: list[Column]) -> Times:
    clocks = [replace(c, values=c.values + days) for c in times.clocks if c.unit == "days"]
    return Times(described(clocks, used), used)

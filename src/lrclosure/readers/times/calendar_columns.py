"""Times that are spread over columns: year, month, day, hour and so on."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.readers import names
from lrclosure.readers.column import Column, direction, has_ties
from lrclosure.readers.times.clock import Clock
from lrclosure.readers.times.dates import clocks_of_day_of_year, clocks_of_fields
from lrclosure.readers.times.decoding import decode, described, holds_dates


class Times(NamedTuple):
    clocks: list[Clock]
    columns: list[Column]


class _Part(NamedTuple):
    words: set[str]
    low: int
    high: int


# The short names count only after the part before them: alone, mm may be rain and dd a wind.
_MONTH = _Part(names.MONTH | {"m", "mm", "mo", "mn"}, 1, 12)
_DAY = _Part(names.DAY | {"d", "dd", "dy", "da"}, 1, 31)
_DAY_OF_YEAR = _Part(names.DAY_OF_YEAR | names.DAY, 1, 366)
_PART_OF_YEAR = _Part(names.PART_OF_YEAR, 1, 73)
_HOUR = _Part(names.HOUR | {"h", "hh", "time"}, 0, 24)
_MINUTE = _Part(names.MINUTE | {"mm", "min", "mn", "mi"}, 0, 59)
_SECOND = _Part(names.SECOND | {"ss"}, 0, 60)
_HHMM = _Part(names.HOUR | {"hhmm", "time"}, 0, 2400)


def may_be_years(column: Column) -> bool:
    """Whole numbers that stay the same for some rows and never turn back."""
    values = column.present
    if not (values.size and 0 <= values.min() <= values.max() < 10_000 and column.is_whole):
        return False
    return has_ties(values) and bool(direction(values) or values.min() == values.max() > 999)


def is_plainly_years(column: Column) -> bool:
    return column.word in names.YEAR or 1500 < column.present.min() <= column.present.max() < 2500


def calendar_times(columns: Sequence[Column]) -> Times | None:
    """The times in a column of years and the columns that refine it, if there are any."""
    named = [c for c in columns if c.is_whole and c.word in names.YEAR]
    others = [c for c in columns if c.word not in names.KEEPS_TIME and may_be_years(c)]
    for column in named or others:
        year, used = column.values.astype(float), [column]
        if (month := _take(_MONTH, year, used, columns)) is not None:
            day = _take(_DAY, 12 * year + month, used, columns)
            clocks = clocks_of_fields("calendar columns", year, month, day)
        elif (day := _take(_DAY_OF_YEAR, year, used, columns)) is not None:
            clocks = clocks_of_day_of_year("year and day", year, day)
        elif (part := _take(_PART_OF_YEAR, year, used, columns)) is not None:
            clocks = [Clock(year + (part - 1) / np.nanmax(part), "years", "parts of a year")]
        else:
            continue
        if named or any(direction(clock.values) for clock in clocks):
            return with_time_of_day(Times(described(clocks, used), used), columns)
    return None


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
    seconds = np.zeros(len(days))
    for part, length in (_HOUR, 3600), (_MINUTE, 60), (_SECOND, 1):
        if (values := _take(part, 86400 * days + seconds, used, columns)) is None:
            break
        seconds += length * values
    if used == times.columns and (hhmm := _take(_HHMM, days, used, columns)) is not None:
        seconds = 3600 * (hhmm // 100) + 60 * (hhmm % 100)
    return _later(times, seconds / 86400, used) if used != times.columns else times


def _later(times: Times, days: Array, used: list[Column]) -> Times:
    clocks = [replace(c, values=c.values + days) for c in times.clocks if c.unit == "days"]
    return Times(described(clocks, used), used)


def _take(
    part: _Part, so_far: Array, used: list[Column], columns: Sequence[Column]
) -> Array | None:
    """The values of the column that refines the time `so_far`. That column joins `used`."""
    # With no header, or one in another language, the parts must follow the year in turn.
    by_position = may_be_years(used[0]) and used[0].word not in names.KEEPS_TIME
    for column in columns:
        named = column.word in part.words if column.is_number else part is _MONTH
        is_next = by_position and column.position == used[-1].position + 1 and column.is_whole
        if column in used or not (named or is_next):
            continue
        values = column.values.astype(float) if column.is_number else _month_numbers(column)
        in_range = np.mean((values >= part.low) & (values < part.high + 1)) > 0.98
        constant = named and len(column.word) > 1 and (values == values[0]).all()
        if in_range and (has_ties(so_far) or constant):
            used.append(column)
            return values
    return None


def _month_numbers(column: Column) -> Array:
    distinct, rows = np.unique(column.values.astype(str), return_inverse=True)
    return np.array([names.month_number(word) for word in distinct], float)[rows]

"""A climate index as it is often published: a row for each year, a column for each month."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lrclosure.exceptions import InputError
from lrclosure.readers import names
from lrclosure.readers.assembly import Record
from lrclosure.readers.column import Column, direction
from lrclosure.readers.times.calendar_columns import Times, is_plainly_years
from lrclosure.readers.times.clock import Clock
from lrclosure.series.series import Series


def month_columns(used: list[Column], times: Times, time_is_named: bool) -> list[Column]:
    """The twelve months, if this is a table with a row for each year."""
    if len(used) < 12 or len(times.columns) != 1 or not times.columns[0].is_whole:
        return []
    year = times.columns[0]
    numbers = [names.month_number(c.word) for c in used]
    if numbers[:12] == list(range(1, 13)):
        return used[:12]
    yearly = is_plainly_years(year)
    if sum(map(bool, numbers)) >= 4 or (yearly and not time_is_named and _may_be_months(used)):
        raise InputError(
            "This may be a table of years by months. If so, put the months in order after the "
            "year, under the header YEAR JAN FEB ... DEC. If each column is a variable, select "
            "them with --variable, or give them other names."
        )
    return []


def _may_be_months(columns: list[Column]) -> bool:
    """Unnamed, numbered, or with the months' initials as in DJ JF FM. Some means may follow."""
    words = [column.word for column in columns[:12]]
    numbered = [word.lstrip("m0") for word in words] == [str(k + 1) for k in range(12)]
    initials = sum(month[0] in word[:2] for month, word in zip(names.MONTHS, words, strict=True))
    return len(columns) < 18 and (not any(words) or numbered or initials >= 9)


def year_by_month(months: list[Column], times: Times, place: Callable[[int], str]) -> Record:
    year = times.columns[0].values.astype(float)
    rows = np.arange(len(year))[:: -1 if direction(year) < 0 else 1]
    data = np.column_stack([column.values for column in months])[rows].reshape(-1, 1)
    clock = Clock(
        (12 * year[rows, None] + np.arange(12)).ravel(),
        "months",
        "a table of years by months",
        source=times.columns[0].title,
        show=lambda k: f"{months[k % 12].title} {year[rows[k // 12]]:.0f}",
    )
    series = Series(1, len(data), ("value",), 1, lambda _, start, stop: data[start:stop])
    series = replace(series, place=lambda k: f"{place(rows[k // 12])} ({months[k % 12].title})")
    return Record(series, [clock])

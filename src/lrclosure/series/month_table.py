"""A climate index as it is often published: a row for each year, a column for each month."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lrclosure.exceptions import InputError
from lrclosure.series import names
from lrclosure.series.assembly import Record
from lrclosure.series.calendar_columns import Times
from lrclosure.series.clock import Clock
from lrclosure.series.column import Column, direction
from lrclosure.series.series import Series


def month_columns(used: list[Column], times: Times, chosen: Column | None) -> list[Column]:
    """The twelve months, if this is a table with a row for each year."""
    if len(used) < 12 or len(times.columns) != 1 or not times.columns[0].is_whole:
        return []
    year = times.columns[0]
    by_name = {names.month_number(c.word): c for c in reversed(used)}
    if all(k in by_name for k in range(1, 13)):
        first = names.month_number(next(c.word for c in used if names.month_number(c.word)))
        cycle = [by_name[((first or 1) + k - 1) % 12 + 1] for k in range(12)]
        in_turn = sorted(cycle, key=lambda c: c.position) == cycle  # a water year starts in October
        return cycle if in_turn else [by_name[k] for k in range(1, 13)]
    if sum(names.month_number(c.word) == k + 1 for k, c in enumerate(used[:12])) >= 4:
        return used[:12]  # the names of another language
    numbered = [c.name.lstrip("mM0") for c in used] == [str(k + 1) for k in range(12)]
    if numbered and year.word in names.YEAR:
        return used
    yearly = year.word in names.YEAR or 1500 < year.present.min() <= year.present.max() < 2500
    if yearly and not chosen and len(used) < 18 and (numbered or not any(c.name for c in used)):
        raise InputError(
            "This may be a table of years by months, or several variables for each year. For "
            "months, give it the header YEAR JAN FEB ... DEC. For variables, name the columns."
        )
    return []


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

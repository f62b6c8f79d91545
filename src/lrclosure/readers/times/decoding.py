"""The one place where a column of times is decoded, for text, NetCDF, xarray and pandas alike."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import cftime
import numpy as np

from lrclosure.arrays import Array
from lrclosure.readers import names
from lrclosure.readers.column import Column
from lrclosure.readers.times.clock import SECONDS, Clock, seconds_in
from lrclosure.readers.times.dates import clocks_of_codes, clocks_of_text, is_date

_NAMED_UNITS = {"years": names.YEAR, "months": names.MONTH, "days": names.DAY}
_NAMED_UNITS |= {"hours": names.HOUR, "minutes": names.MINUTE, "seconds": names.SECOND}
_CALENDAR_ALIASES = {"360": "360_day", "365": "noleap", "none": "standard"}


def marked_as_time(attributes: Mapping[str, Any]) -> bool:
    """By CF units such as `days since 2000-01-01`, an axis or a standard name."""
    units = re.search(r" since +-?\d+(-\d|$)| as %Y", str(attributes.get("units")))
    marks = str(attributes.get("axis")), str(attributes.get("standard_name"))
    return bool(units) or marks[0] == "T" or marks[1] == "time"


def is_dated(column: Column) -> bool:
    return marked_as_time(column.attributes) or holds_dates(column)


def holds_dates(column: Column) -> bool:
    """Whether its type or its text says that it is time."""
    if column.is_number or column.values.dtype.kind in "Mm":
        return not column.is_number
    sample = column.values[:: 1 + len(column.values) // 20]
    return 2 * sum(is_date(str(value)) for value in sample) > len(sample)


def named_unit(column: Column) -> str:
    return next((unit for unit, words in _NAMED_UNITS.items() if column.word in words), "")


def decode(column: Column) -> list[Clock]:
    """Every reading of the column, the likeliest first."""
    values = column.values
    if column.is_number:
        clocks = _of_numbers(column, values)
    elif values.dtype.kind in "Mm" or all(isinstance(one, cftime.datetime) for one in values):
        clocks = [_of_dates(column)]
    else:
        try:
            clocks = _of_numbers(column, np.array([float(str(value)) for value in values]))
        except ValueError:
            clocks = clocks_of_text(values.astype(str))
    return described(clocks or [Clock(np.full(len(values), np.nan))], [column])


def described(clocks: list[Clock], columns: Sequence[Column]) -> list[Clock]:
    def show(row: int) -> str:
        return " ".join(_written(column, row) for column in columns)

    source = ", ".join(column.title for column in columns)
    return [replace(clock, source=source, show=show) for clock in clocks]


def _written(column: Column, row: int) -> str:
    value = column.values[row]
    if column.values.dtype.kind == "M":
        return str(np.datetime_as_string(value, "auto"))
    text = f"{value:.14g}" if isinstance(value, float) else str(value)
    units = str(column.attributes.get("units", ""))
    return f"{text} {units}" if column.is_number and " since " in units else text


def _of_numbers(column: Column, numbers: Array) -> list[Clock]:
    units = str(column.attributes.get("units", ""))
    unit = units.split(" since ")[0].split(" as ")[0].strip() if units != "1" else ""
    unit = unit or (named_unit(column) if column.is_whole else "")
    known = np.abs(numbers.astype(float)) < 9e18  # xarray stores NaT as the lowest integer
    plain = Clock(np.where(known, numbers.astype(float), np.nan), unit)
    if numbers.dtype == np.float32 and column.present.size:
        largest = np.float32(np.abs(column.present).max())
        plain = replace(plain, rounding=float(np.spacing(largest)))
    if " since " in units:
        return [replace(plain, reading="CF units", origin=_origin(column, unit))]
    if seconds_in(units):
        return [plain]
    coded = clocks_of_codes(np.floor(plain.values) if "%Y%m.%f" in units else plain.values)
    # 20000101, 20010101 are evenly spaced as numbers too; but 101, 201 need not be dates.
    size = len(f"{np.abs(column.present).min(initial=1e20):.0f}")
    sure = [clock for clock in coded if len(clock.reading.split(",")[0]) == size]
    sure = [clock for clock in sure if "." not in clock.reading and "DDD" not in clock.reading]
    return [*sure, plain, *(clock for clock in coded if clock not in sure)]


def _reference_date(column: Column) -> cftime.datetime | None:
    calendar = str(column.attributes.get("calendar", "standard")).lower()
    since = str(column.attributes.get("units")).partition(" since ")[2]
    try:
        calendar = _CALENDAR_ALIASES.get(calendar, calendar)
        year_zero = since.startswith(("0000", "0-")) or None
        return cftime.num2date(0, f"days since {since}", calendar, has_year_zero=year_zero)
    except (ValueError, TypeError):
        return None


def _origin(column: Column, unit: str) -> float:
    """Where CF times count from, since each file of a run may count from its own start."""
    if (date := _reference_date(column)) is None:
        return 0.0
    if seconds := seconds_in(unit):
        return date.toordinal(fractional=True) * 86400 / seconds
    months = 12 * date.year + date.month - 1
    return {"month": months, "year": months / 12}.get(unit.lower().rstrip("s"), 0.0)


def _of_dates(column: Column) -> Clock:
    """Dates that a library has decoded already. They count in their CF unit, or else in days."""
    values = column.values
    if values.dtype.kind == "M":  # a difference in nanoseconds overflows at 292 years
        values = values.astype("datetime64[us]")
    unit = str(column.attributes.get("units", "")).split(" since ")[0].strip()
    unit = unit if unit in SECONDS else "days"
    first = values[np.argmax(values == values)]  # the first that is not NaT
    elapsed = values - first
    if values.dtype == object:
        elapsed = elapsed.astype("timedelta64[us]")
    clock = Clock(elapsed / np.timedelta64(SECONDS[unit], "s"), unit, "dates")
    if column.attributes.get("dtype") != np.float32:
        return clock
    # They were stored as float32, and still carry its rounding.
    reference = str(column.attributes.get("units")).partition(" since ")[2]
    both = clocks_of_text(np.array([reference, str(first)]))
    offset = np.nan_to_num(np.diff(both[0].values)[0]) * 86400 / SECONDS[unit] if both else 0
    largest = np.nanmax(np.abs(clock.values + offset))
    return replace(clock, rounding=float(np.spacing(np.float32(largest))))

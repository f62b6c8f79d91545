"""Dates in their usual spellings. cftime counts the days, since model calendars have 30 February.

A spelling such as 01/02/03 has several readings, and a file seldom names its calendar. Each
possibility becomes a clock, and the order of the rows later shows which one is right.
"""

import re
import warnings
from dataclasses import replace

import cftime
import numpy as np

from lrclosure.arrays import Array
from lrclosure.readers.names import month_number
from lrclosure.readers.times.clock import Clock

_CALENDARS = ["proleptic_gregorian", "noleap", "360_day", "all_leap", "julian"]
_ORDERS = ["year-month-day", "day-month-year", "month-day-year", "year-month", "month-year"]
_ROLES = {"Y": "year", "m": "month", "b": "month", "B": "month", "d": "day"}
_TIME_OF_DAY = re.compile(
    r"(?<![\d:])(\d+):(\d\d)(?::(\d\d(?:\.\d*)?))?\s*([ap]m)?"
    r"(?:\s*(?:z|[a-z]{1,3}[tc]\b))?\s*(?:([-+])(\d\d):?(\d\d)?$)?"
)
_REWRITES = [
    (r"^(\d{4}-\d\d-\d\d)/\d{4}-.*", r"\1"),  # a week, as pandas writes it
    (r"^(\d{4})(\d\d)(\d\d)(?=[t _])", r"\1-\2-\3"),
    (r"(-\d\d)[t _](\d\d)(\d\d)(\d\d)z?$", r"\1 \2:\3:\4"),
    (r"(-\d\d)[t _](\d\d)(\d\d)z?$", r"\1 \2:\3"),
    (r"(-\d\d)[t _](\d\d)z?$", r"\1 \2:00"),
    (r"^(\d\d)z(?=\d)", r"\1:00 "),  # GrADS
]
_FILLER = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*|t|m|st|nd|rd|th")
_ELAPSED = re.compile(r"(?:(\d+) days?,?)?")
# The digits that follow the year in a date that is written as one number.
_CODES = {"YYYYMM": 2, "YYYYDDD": 3, "YYYYMMDD": 4, "YYYYMMDDhh": 6}
_CODES |= {"YYYYMMDDhhmm": 8, "YYYYMMDDhhmmss": 10}


def _split(stamp: str) -> tuple[str, float]:
    """The date, and the time of day in seconds and in UTC."""
    stamp = stamp.strip().lower()
    for pattern, replacement in _REWRITES:
        stamp = re.sub(pattern, replacement, stamp)
    if not (found := _TIME_OF_DAY.search(stamp)):
        return stamp or "?", 0.0
    hour, minute, second, half, sign, zone_hours, zone_minutes = found.groups("0")
    hours = int(hour) if half == "0" else int(hour) % 12 + 12 * (half == "pm")
    zone = (60 * int(zone_hours) + int(zone_minutes)) * (-1 if sign == "-" else 1)
    date = f"{stamp[: found.start()]} {stamp[found.end() :]}".strip()
    return date, 3600 * hours + 60 * (int(minute) - zone) + float(second)


def _fields(date: str, order: str) -> tuple[float, float, float]:
    """Year, month and day, or NaN if the date is not written in this order."""
    unread, roles = (np.nan,) * 3, order.split("-")
    date = re.sub(r"q([1-4])", lambda quarter: f" {3 * int(quarter[1]) - 2} ", date)
    words = [word for word in re.findall(r"\d+|[^-/.,_\s\d]+", date) if not _FILLER.fullmatch(word)]
    if len(words) != len(roles):
        return unread
    by_role = dict(zip(roles, words, strict=True))
    year, month, day = by_role["year"], by_role["month"], by_role.get("day", "1")
    number = int(month) if month.isdecimal() and len(month) < 3 else month_number(month)
    if not (number and year.isdecimal() and day.isdecimal() and len(day) < 3):
        return unread
    if len(year) == 1 or (len(year) == 2 and len(roles) == 2 and month.isdecimal()):
        return unread
    return int(year), number, int(day)


def is_date(stamp: str) -> bool:
    """Also true of a time of day."""
    date, _ = _split(stamp)
    return bool(_ELAPSED.fullmatch(date)) or any(_fields(date, o)[0] >= 0 for o in _ORDERS)


def clocks_of_text(stamps: Array) -> list[Clock]:
    sample = [_split(stamp)[0] for stamp in stamps[:: 1 + len(stamps) // 20]]
    if 2 * sum(bool(_ELAPSED.fullmatch(date)) for date in sample) > len(sample):
        dates, seconds = zip(*map(_split, stamps), strict=True)
        whole = [
            float(found[1] or 0) if found else np.nan for found in map(_ELAPSED.fullmatch, dates)
        ]
        days = np.array(whole) + np.array(seconds) / 86400
        return [Clock(days, "days", "h:m:s"), Clock(np.unwrap(days, period=1), "days", "24 hours")]
    clocks = []
    for order in _ORDERS:
        if 2 * sum(_fields(date, order)[1] <= 12 for date in sample) > len(sample):
            year, month, day, seconds = _parsed(stamps, order)
            found = clocks_of_fields(order, year, month, day if "day" in order else None)
            clocks += [replace(clock, values=clock.values + seconds / 86400) for clock in found]
    return clocks


def _parsed(stamps: Array, order: str) -> Array:
    """Year, month, day and seconds. pandas reads what it can, which is many times faster."""
    import pandas as pd

    def by_hand(stamp: str) -> tuple[float, ...]:
        date, seconds = _split(stamp)
        return *_fields(date, order), seconds

    with warnings.catch_warnings(action="ignore"):
        form = pd.tseries.api.guess_datetime_format(str(stamps[0]), order.startswith("day")) or ""
    roles = [_ROLES[letter] for letter in re.findall("%([YmbBd])", form)]
    fields, unread = np.full((4, len(stamps)), np.nan), np.ones(len(stamps), bool)
    if "-".join(roles) == order:
        dates = pd.to_datetime(stamps, format=form, errors="coerce", utc=True)
        seconds = (dates - dates.normalize()).total_seconds()
        fields = np.array([dates.year, dates.month, dates.day, seconds], float)
        unread = dates.isna()
    if unread.any():  # a model calendar has dates such as 30 February
        fields[:, unread] = np.transpose([by_hand(stamp) for stamp in stamps[unread]])
    return fields


def clocks_of_codes(numbers: Array) -> list[Clock]:
    """Readings of numbers such as 200001, 20000131.5 or 2000.01."""
    if len(numbers) > 2000 and not clocks_of_codes(numbers[:: len(numbers) // 1000]):
        return []
    clocks = []
    for code, digits in [*_CODES.items(), ("YYYY.MM", 2)]:
        scaled = (100 * numbers).round(6) if "." in code else numbers
        year, rest = np.divmod(scaled, 10**digits)
        if not np.mean((year >= (code != "YYYYMMDD")) & (year < 10_000)) > 0.9:
            continue
        if code == "YYYYDDD":
            if np.mean((year > 999) & (rest >= 1) & (rest < 367)) > 0.9:
                clocks += clocks_of_day_of_year(code, year, rest)
            continue
        month, rest = np.divmod(rest, 10 ** (digits - 2))
        day, rest = np.divmod(rest, 10 ** max(digits - 4, 0))
        valid = (month >= 1) & (month <= 12) & ((rest == 0) if digits == 2 else (day >= 1))
        if valid.mean() > 0.9:
            hhmmss = rest * 10 ** (10 - digits)
            seconds = hhmmss // 10**4 * 3600 + hhmmss // 100 % 100 * 60 + hhmmss % 100
            fraction = rest if digits <= 4 else seconds / 86400
            found = clocks_of_fields(code, year, month, None if digits == 2 else day)
            clocks += [replace(clock, values=clock.values + fraction) for clock in found]
    return clocks


def clocks_of_fields(reading: str, year: Array, month: Array, day: Array | None) -> list[Clock]:
    """In months if there is no day, and otherwise in days, once for each calendar."""
    if not (year > 99).any():  # two digits, which turn over with the century
        turns = np.diff(year, prepend=year[0])
        year = year + 100 * np.cumsum(1 * (turns == -99) - 1 * (turns == 99))
    valid = (month >= 1) & (month <= 12) & (np.abs(year) < 1e6)
    months = np.where(valid, 12 * year + month - 1, np.nan)
    if day is None or not valid.any():
        return [Clock(months, "months", reading)]
    distinct, rows = np.unique(np.where(valid, months, np.nanmin(months)), return_inverse=True)
    clocks = []
    for calendar in _CALENDARS if distinct[0] >= 12 else _CALENDARS[:-1]:  # no Julian year zero
        firsts = [
            cftime.datetime(k // 12, k % 12 + 1, 1, calendar=calendar, has_year_zero=True)
            for k in distinct.astype(int).tolist()
        ]
        start, length = np.array([(one.toordinal(), one.daysinmonth) for one in firsts])[rows].T
        days = np.where(valid & (day >= 1) & (day < length + 1), start - start[0] + day - 1, np.nan)
        words = reading if calendar == _CALENDARS[0] else f"{reading}, {calendar} calendar"
        clocks.append(Clock(days, "days", words, origin=float(start[0])))
    return clocks


def clocks_of_day_of_year(reading: str, year: Array, day: Array) -> list[Clock]:
    ones = np.ones(len(year))
    return [
        replace(clock, values=clock.values + day - 1)
        for clock in clocks_of_fields(reading, year, ones, ones)
    ]

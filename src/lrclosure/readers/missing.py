"""Cells that never have a value, and codes that stand for a missing one."""

import math
import re
import warnings
from dataclasses import dataclass, replace

import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import InputError, TrustWarning, listing
from lrclosure.series.rearranging import take_variables
from lrclosure.series.series import GAP_REMEDY, LARGEST_VALUE, Series

_MOST_DOUBTS = 5
_ACCEPT = "If such a value in a file is true, pass --accept-fill-codes (accept_fill_codes=True)."


def looks_like_code(value: float) -> bool:
    """A run of one digit, a large power of ten, or the limit of an integer type.

    >>> [looks_like_code(value) for value in (-9.99, 8888, 1e10, -32767, 9.87, 100)]
    [True, True, True, True, False, False]
    """
    size = abs(value)
    if not 5 < size < math.inf:
        return False
    digits = f"{size:.5e}"[:7].replace(".", "").rstrip("0")
    if re.fullmatch(r"9{3,}8?|7{3,}|8{3,}|(\d)\1{3,}", digits):
        return True
    if (digits == "1" and size >= 1000) or (digits == "99" and value < 0):
        return True
    return any(2**bits - 2 <= size <= 2**bits for bits in (15, 16, 31, 32))


def without_empty_cells(series: Series, codes_are_data: bool) -> Series:
    """Leave out the variables that are missing at all times, such as land in an ocean field."""
    first = series.floats(0, 0, 1)[0]
    # A positive or round constant may be a true one, such as a pressure or a depth.
    code = np.array([x <= -99 and looks_like_code(x) and x % 10 != 0 for x in first.tolist()])
    code &= not codes_are_data
    empty = code | ~(np.abs(first) < LARGEST_VALUE)
    for member in range(series.members):
        for span in series.spans(0, series.samples):
            if not empty.any():
                return series
            chunk = series.floats(member, *span)[:, empty]
            unfilled = ~(np.abs(chunk) < LARGEST_VALUE) & ~np.isinf(chunk)
            empty[empty] = (unfilled | (code[empty] & (chunk == first[empty]))).all(axis=0)
    if not empty.any():
        return series
    if empty.all():
        raise InputError(f"Every value of {listing(series.names)} is missing. Give other data.")
    missing = np.flatnonzero(empty).tolist()
    text = (
        f"{len(missing)} of {series.variables} variables are missing at all times and are left "
        f"out: {listing([series.names[k] for k in missing])}."
    )
    text += f" {_ACCEPT}" if code[empty].any() else ""
    kept = take_variables(series, np.flatnonzero(~empty).tolist())
    return replace(kept, missing=tuple(missing)).noting("left out", text, warn=True)


@dataclass
class _Top:
    """For each variable: its largest value, how often that occurs, and the next value below."""

    value: Array
    count: Array
    below: Array

    def add(self, chunk: Array) -> None:
        """`chunk` is over (variable, time)."""
        value = np.maximum(self.value, chunk.max(axis=1))
        at_top, beaten = chunk == value[:, None], value > self.value
        self.count = np.where(beaten, 0, self.count) + np.count_nonzero(at_top, axis=1)
        below = chunk.max(axis=1, where=~at_top, initial=-np.inf)
        self.below = np.maximum(below, np.where(beaten, self.value, self.below))
        self.value = value


def search_for_fill_codes(series: Series) -> None:
    """Search for a value that stands apart from its variable and is written like a code.

    Unless the series says to refuse it, it draws a warning. So does one that is only round or
    repeated, which may be an initial state or a switch. The extremes of a heavy tail
    stand apart too, but they are none of these.
    """
    nothing = np.full(series.variables, -np.inf)
    high, low = (_Top(nothing, np.zeros(series.variables), nothing) for _ in range(2))
    for member in range(series.members):
        for chunk in series.chunks(member):
            by_variable = np.ascontiguousarray(chunk.T)
            high.add(by_variable)
            low.add(-by_variable)
    # Among many variables, some extreme will look like a code by chance.
    caution = max(1, math.sqrt(series.variables) / 4)
    doubts: list[str] = []
    for sign, top, other in (-1, low, high), (1, high, low):
        for k in np.flatnonzero(top.below > -other.value).tolist():
            least, most = sorted([sign * top.below[k], -sign * other.value[k]])
            value, count = sign * top.value[k], top.count[k]
            gap = max(least - value, value - most)
            if gap < 1e-3 * abs(value):  # rounding about a steady state
                continue
            apart = gap / (most - least) / (1 if count > 1 else 2 * caution)
            is_code = _is_code(value, apart, least, most)
            is_odd = apart > 5 and (count > 1 or value == float(f"{value:.1g}"))
            is_odd &= count < 0.05 * series.members * series.samples
            is_refused = is_code and series.fill_codes == "refuse"
            if is_refused or ((is_code or is_odd) and len(doubts) < _MOST_DOUBTS):
                place = _first_place(series, k, value)
                doubt = f"{place}: its other values lie between {least:g} and {most:g}."
                if is_refused:
                    raise InputError(f"{doubt} {GAP_REMEDY} {_ACCEPT}")
                doubts.append(doubt)
    for doubt in doubts:
        warnings.warn(f"{doubt} It is used as data.", TrustWarning, stacklevel=2)


def _is_code(value: float, apart: float, least: float, most: float) -> bool:
    """`apart` is its distance from the other values, in units of their range."""
    if value in (-9, 99) or np.isclose(value, 9.9):  # short, so they also occur by chance
        return apart > 0.7 or value < 0 == least
    if not looks_like_code(value):
        return False
    neighbour = least if value < least else most
    second_code = looks_like_code(neighbour) and abs(value - neighbour) > 0.05 * value
    return apart > 0.15 or second_code or value < 0 <= least


def _first_place(series: Series, column: int, value: float) -> str:
    for member in range(series.members):
        for start, stop in series.spans(0, series.samples):
            rows = np.flatnonzero(series.floats(member, start, stop)[:, column] == value)
            if rows.size:
                return series.fault(member, start + rows[0], column, value)
    return f"{series.names[column]} holds {value:g}"

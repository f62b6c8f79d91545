"""Cells that never have a value, and codes that stand for a missing one."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import InputError
from lrclosure.series.names import listing
from lrclosure.series.rearranging import take_variables
from lrclosure.series.series import GAP_REMEDY, LARGEST_VALUE, Series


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


def without_empty_cells(series: Series) -> Series:
    """Leave out the variables that are missing at all times, such as land in an ocean field."""
    first = series.floats(0, 0, 1)[0]
    code = np.array([abs(value) >= 99 and looks_like_code(value) for value in first.tolist()])
    code &= ~np.isin(first, (1e3, 1e4, 1e5))  # these may be true constants, such as a pressure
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


def refuse_fill_codes(series: Series) -> None:
    """Search for a value that stands apart from its variable, and that nature would not write.

    A heavy tail stands apart too, but its extremes are neither round nor repeated.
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
    for sign, top, other in (-1, low, high), (1, high, low):
        for k in np.flatnonzero(top.below > -other.value).tolist():
            rest = sorted([sign * top.below[k], -sign * other.value[k]])
            value, share = sign * top.value[k], top.count[k] / (series.members * series.samples)
            if _is_code(value, top.count[k] > 1, share, rest, caution):
                raise InputError(
                    f"{_first_place(series, k, value)}: all else there lies between {rest[0]:g} "
                    f"and {rest[1]:g}. {GAP_REMEDY}"
                )


def _is_code(value: float, repeated: bool, share: float, rest: list[float], caution: float) -> bool:
    gap = max(rest[0] - value, value - rest[1])
    apart = gap / (rest[1] - rest[0])
    if gap < 1e-3 * abs(value):  # rounding about a steady state
        return False
    if looks_like_code(value):
        neighbour = rest[0] if value < rest[0] else rest[1]
        if looks_like_code(neighbour) and (value < 0 or gap > 0.05 * value):  # two codes in use
            return True
        return apart > (0.15 if repeated else 0.3 * caution) or value < 0 <= rest[0]
    if value == 0:  # in rain, zero is the commonest value
        return apart > 5 and share < 0.05
    if abs(value) in (9, 99) or np.isclose(abs(value), 9.9):
        return apart > (0.5 if repeated else 2 * caution) or value < 0 == rest[0]
    is_round = abs(value) >= 10 and value == float(f"{value:.1g}")
    if repeated:
        return share < 0.5 and apart > (1.5 if is_round else 5)
    return is_round and apart > 10 * caution


def _first_place(series: Series, column: int, value: float) -> str:
    for member in range(series.members):
        for start, stop in series.spans(0, series.samples):
            rows = np.flatnonzero(series.floats(member, start, stop)[:, column] == value)
            if rows.size:
                return series.fault(member, start + rows[0], column, value)
    return f"{series.names[column]} holds {value:g}"

"""A series from columns, be they of a text file or of a DataFrame."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from lrclosure.exceptions import InputError, listing
from lrclosure.readers import names
from lrclosure.readers.assembly import Record
from lrclosure.readers.column import Column, column_called, direction, has_ties
from lrclosure.readers.request import Request
from lrclosure.readers.tabular.month_table import month_columns, year_by_month
from lrclosure.readers.times.time_columns import find_times, is_time, keeps_time
from lrclosure.series.series import Series


def record_from_columns(
    columns: Sequence[Column], place: Callable[[int], str], request: Request
) -> tuple[Record, list[Column]]:
    """Also gives the columns that became variables."""
    wanted = [column_called(columns, name) for name in request.variables]
    chosen = column_called(columns, request.named_time) if request.named_time else None
    candidates = [c for c in columns if c not in wanted or is_time(c)]
    times = find_times(candidates, chosen, request.dt_given)
    _refuse_several_runs(columns, request)
    for column in wanted:
        if not column.is_number or (column in times.columns and request.time != names.NO_TIME):
            what = "is the time" if column in times.columns else "holds no numbers"
            raise InputError(f"{column.title} {what}, so it cannot be a variable. Select others.")
    others = [c for c in columns if c not in times.columns and not c.is_index]
    reasons = {c: "not selected" if wanted else _reason(c) for c in others if c not in wanted}
    used = wanted or [c for c in others if not reasons[c]]
    if not used:
        found = listing([c.title for c in columns])
        raise InputError(f"No column is left as a variable: {found} hold times or text.")

    if not wanted and (months := month_columns(used, times, chosen)):
        reasons |= {c: "not a month" for c in used if c not in months}
        record, used = year_by_month(months, times, place), months
    else:
        data = np.column_stack([column.values for column in used])
        titles = tuple(column.title for column in used)
        series = Series(1, len(data), titles, 1, lambda _, a, b: data[a:b], place=place)
        record = Record(series, times.clocks)
    if left_out := [f"{c.title} ({reason})" for c, reason in reasons.items() if reason]:
        record = replace(record, series=record.series.noting("left out", listing(left_out)))
    return record, used


def _refuse_several_runs(columns: Sequence[Column], request: Request) -> None:
    for column in columns:
        is_member = column.word in names.MEMBER or column.name == request.member
        numbered = column.is_whole and has_ties(column.present) and direction(column.present)
        if is_member and numbered:
            raise InputError(
                f"The column {column.title} suggests several runs. Give an ensemble as NetCDF, or "
                "as an array over (member, time, variable)."
            )


def _reason(column: Column) -> str:
    """Why it is no variable, if it is none."""
    if is_time(column) or keeps_time(column):
        return "keeps time"
    return "" if column.is_number else "text"

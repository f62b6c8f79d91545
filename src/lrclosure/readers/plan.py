"""Decide what each column is: the time, a variable, or neither. Every such guess is made here.

What the user or the file declares decides. A column is taken for the time by its shape only if
nothing is declared, and a guess that leaves out a column or turns the rows round is a doubt.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lrclosure.exceptions import InputError, listing
from lrclosure.readers import names
from lrclosure.readers.column import Column, column_called, direction, has_ties
from lrclosure.readers.request import Request
from lrclosure.readers.times.calendar_columns import Times, calendar_times, with_time_of_day
from lrclosure.readers.times.clock import Clock, faults, is_regular
from lrclosure.readers.times.decoding import decode, described, is_dated, named_unit
from lrclosure.series.series import Series

_FEWEST_RISES = 10  # a stationary variable does not rise this often without falling
TO_KEEP = "To keep it, select it with --variable (variables= in Python), or give a plain array."


@dataclass(frozen=True)
class Plan:
    """How a table will be read."""

    times: Times
    variables: list[Column]
    left_out: dict[Column, str]  # with the reason for each
    doubts: list[str]

    def noted_in(self, series: Series) -> Series:
        if self.left_out:
            reasons = [f"{column.title} ({reason})" for column, reason in self.left_out.items()]
            series = series.noting("left out", listing(reasons))
        for doubt in self.doubts:
            series = series.noting("note", doubt, warn=True)
        return series


def plan_for(columns: Sequence[Column], request: Request) -> Plan:
    wanted = [column_called(columns, name) for name in request.variables]
    if request.named_time:
        times = times_in(column_called(columns, request.named_time), columns)
    else:
        free = [c for c in columns if c not in wanted or _is_plainly_time(c)]
        times = _the_one(declared_times(free) or guessed_times(free, request), request)
    for column in wanted:
        if not column.is_number or (column in times.columns and request.time != names.NO_TIME):
            what = "is the time" if column in times.columns else "holds no numbers"
            raise InputError(f"{column.title} {what}, so it cannot be a variable. Select others.")

    others = [c for c in columns if not (c in times.columns or c in wanted or c.is_index)]
    left_out = {c: why for c in others if (why := "not selected" if wanted else _reason(c))}
    variables = wanted or [column for column in others if column not in left_out]
    if not variables:
        found = listing([column.title for column in columns])
        raise InputError(f"No column is left as a variable: {found} hold times or text.")
    if not runs(times):
        _refuse_several_runs(columns, request)
    doubts = doubts_of_times(times) + ([] if wanted else _doubts_of_left_out(left_out))
    unused_index = [c for c in columns if c.is_index and not times.clocks]
    doubts += [] if wanted else _doubts_of_variables(unused_index + variables, bool(times.clocks))
    return Plan(times, variables, left_out, doubts)


def times_in(column: Column, columns: Sequence[Column]) -> Times:
    """With the columns that refine it, as a month does a year, or an hour a date."""
    calendar = calendar_times(columns)
    if calendar and column in calendar.columns:
        return calendar
    return _decoded(column, columns)


def _decoded(column: Column, columns: Sequence[Column]) -> Times:
    return with_time_of_day(Times(decode(column), [column]), columns)


def runs(times: Times) -> bool:
    """Whether each row has a time of its own, in order."""
    return any(direction(c.values) and not has_ties(c.values) for c in times.clocks)


def _is_plainly_time(column: Column) -> bool:
    return column.word in names.TIME or is_dated(column)


def is_time(column: Column) -> bool:
    """By its name, type or attributes. A name such as t or days needs values to match."""
    if _is_plainly_time(column):
        return True
    if column.word in names.SHORT_TIME and column.name[0].islower():
        # Shuffled times would still sort to a grid.
        on_a_grid = faults(np.sort(column.present)) < 0.02 * len(column.present)
        return on_a_grid or bool(column.position == 1 and direction(column.present))
    fewest = 1 if column.word in names.YEAR else _FEWEST_RISES
    return bool(named_unit(column) and direction(column.present, fewest))


def declared_times(columns: Sequence[Column]) -> list[Times]:
    """The best of the times that names, types and attributes declare; several if they tie."""
    calendar = calendar_times([column for column in columns if column.name])
    named = calendar if calendar and calendar.columns[0].word in names.YEAR else None
    options = [_decoded(column, columns) for column in columns if is_time(column)]
    options += [named] if named else []
    spread = [c for times in options if len(times.columns) > 1 for c in times.columns]
    options = [times for times in options if times.columns[1:] or times.columns[0] not in spread]
    running = [times for times in options if runs(times)]
    plain = [times for times in running if _is_plainly_time(times.columns[0])]
    best = plain or [times for times in running if times is named] or running or options[:1]
    # Away from the first column, t and tau are more often variables.
    return [
        _as_guess(times) if first.word in names.SHORT_TIME and first.position > 1 else times
        for times in best
        for first in times.columns[:1]
    ]


def guessed_times(columns: Sequence[Column], request: Request) -> list[Times]:
    """The columns that move in even steps. A name other than that of a time speaks against one."""
    options: list[Times] = []
    calendar = calendar_times(columns)
    for column in sorted(columns, key=lambda c: not c.is_index):
        is_counter = column.word in names.COUNTER
        if request.dt_given and not (column.position == 1 or column.is_index or is_counter):
            continue
        if column.name and not is_counter and request.time == names.NO_TIME:
            continue
        if calendar and column is calendar.columns[0]:
            return [_as_guess(calendar)]
        if not (sign := direction(column.present, _FEWEST_RISES)):
            continue
        times = _decoded(column, columns)
        # Turning the rows round takes more: no name, no other source of a step, or dates.
        may_turn = not column.name or not request.dt_given or times.clocks[0].reading
        if sign < 0 and (request.time == names.NO_TIME or not may_turn):
            continue
        if any(map(is_regular, times.clocks)):
            options.append(_as_guess(times))
    clocks = [times for times in options if not times.clocks[0].counts]
    return clocks or options[:1] or _cycles(columns)


def _as_guess(times: Times) -> Times:
    """Whole numbers may count steps, and say nothing of their length."""
    column = times.columns[0]
    if re.search(r"^age\b|^age_|bp\b", column.name.lower()):
        raise InputError(
            f"{column.title} may count back from the present. If so, change its sign and call it "
            "time. If it counts forwards, name it with --time."
        )
    counts = column.is_whole and column.word not in names.SHORT_TIME
    clocks = [replace(c, guessed=True, counts=counts and not c.reading) for c in times.clocks]
    return Times(clocks, times.columns)


def _cycles(columns: Sequence[Column]) -> list[Times]:
    """Months or hours that cycle without a date still show gaps and order."""
    for column in columns:
        if (period := {"month": 12, "hour": 24}.get(column.word)) and _ticks(column):
            clock = Clock(np.unwrap(column.values.astype(float), period=period), f"{column.word}s")
            return [Times(described([replace(clock, guessed=True)], [column]), [column])]
    return []


def _the_one(options: list[Times], request: Request) -> Times:
    """Rivals may stand if they agree on the order, and dt or their dates settle the step."""
    orders = {direction(times.clocks[0].values) for times in options} - {0}
    has_step = request.dt_given or all(times.clocks[0].reading for times in options)
    if len(options) > 1 and (len(orders) > 1 or not has_step):
        rivals = " and ".join(times.clocks[0].source for times in options)
        remedy = "" if request.dt_given else ", or give dt (--dt)"
        raise InputError(f"{rivals} each look like time. Name one with --time{remedy}.")
    return options[0] if options else Times([], [])


def keeps_time(column: Column) -> bool:
    """Whether it is a second clock, a part of the date or a count of rows, by name and by value."""
    if not column.is_number:
        return is_dated(column)
    if column.word in names.COUNTER or (column.position == 1 and not column.name):
        rises = direction(column.present, _FEWEST_RISES)
        return bool(rises) and column.is_whole and not has_ties(column.present)
    if column.word in names.TIME | names.CALENDAR or is_dated(column):
        return _ticks(column) or any(map(is_regular, decode(column)))
    return False


def _ticks(column: Column) -> bool:
    """A part of a date turns back only to start again. A variable of that name wanders."""
    if not column.is_whole or not (span := np.ptp(column.present)):
        return False
    steps = np.diff(column.present)
    month_ends = column.present.min() >= 28 and column.present.max() == 31
    turns = -steps[steps < 0], steps[steps > 0]  # if the rows are oldest first, or newest first
    return month_ends or any(np.sum(one < span / 2) <= 0.1 * one.size for one in turns)


def _reason(column: Column) -> str:
    """Why it is no variable, if it is none."""
    return "keeps time" if keeps_time(column) else "" if column.is_number else "text"


def _refuse_several_runs(columns: Sequence[Column], request: Request) -> None:
    for column in columns:
        is_member = column.word in names.MEMBER or column.name == request.member
        if is_member and column.is_whole and has_ties(column.present) and direction(column.present):
            raise InputError(
                f"The column {column.title} suggests several runs. Give an ensemble as NetCDF, or "
                "as an array over (member, time, variable)."
            )


def doubts_of_times(times: Times) -> list[str]:
    if not (times.clocks and times.clocks[0].guessed):
        return []
    column, turned = times.columns[0], direction(times.columns[0].present) < 0
    if not turned and (column.is_index or column.word in names.COUNTER):
        return []
    effect = "is left out, and the rows are read backwards" if turned else "is left out"
    return [
        f"{times.clocks[0].source} is taken for the time, since it moves in even steps. It "
        f"{effect}. To confirm that, name it with --time, or call it time. {TO_KEEP}"
    ]


def _doubts_of_left_out(left_out: dict[Column, str]) -> list[str]:
    doubts = []
    for column, reason in left_out.items():
        some = column.values[:: 1 + len(column.values) // 1000]
        if reason == "text" and any(re.search(r"\d", str(value)) for value in some):
            doubts.append(
                f"{column.title} is left out, since it holds text such as {str(some[-1])!r}. If it "
                "is a variable, write it as plain numbers, without units or brackets."
            )
        elif column.is_number and (column.name or column.present[0] not in (0, 1)):
            doubts.append(f"{column.title} is left out, since it seems to keep time. {TO_KEEP}")
    return doubts


def moves_like_time(column: Column) -> bool:
    return bool(direction(column.present, _FEWEST_RISES)) and is_regular(Clock(column.present))


def _doubts_of_variables(columns: Sequence[Column], time_is_known: bool) -> list[str]:
    """Those that look like a time are kept, but a trend would spoil every statistic."""
    if time_is_known:
        suspects = [column.title for column in columns if moves_like_time(column)]
    else:  # it may be a column of years, or times with uneven steps
        long = [column for column in columns if len(column.values) > 2 * _FEWEST_RISES]
        suspects = [column.title for column in long if direction(column.present, fewest=1)]
    doubt = (
        f"{listing(suspects)} keeps rising or falling, like a time, and is not taken for one. If "
        "it is the time, name it with --time, or call it time. To leave it out, select the others."
    )
    return [doubt] if suspects else []

"""A series from columns, be they of a text file, a DataFrame or a saved array."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from lrclosure.arrays import Array
from lrclosure.readers.assembly import Record
from lrclosure.readers.column import Column
from lrclosure.readers.plan import plan_for
from lrclosure.readers.request import Request
from lrclosure.readers.tabular.month_table import month_columns, year_by_month
from lrclosure.series.series import Series


def record_from_columns(
    columns: Sequence[Column], place: Callable[[int], str], request: Request
) -> tuple[Record, list[Column]]:
    """Also gives the columns that became variables."""
    plan = plan_for(columns, request)
    used, named = plan.variables, bool(request.named_time)
    if not request.variables and (months := month_columns(used, plan.times, named)):
        others = {column: "not a month" for column in used if column not in months}
        plan = replace(plan, left_out=plan.left_out | others)
        record, used = year_by_month(months, plan.times, place), months
    else:

        def read(_: int, start: int, stop: int) -> Array:
            return np.array([column.values[start:stop] for column in used]).T

        titles = tuple(column.title for column in used)
        record = Record(
            Series(1, len(used[0].values), titles, 1, read, place=place), plan.times.clocks
        )
    return replace(record, series=plan.noted_in(record.series)), used

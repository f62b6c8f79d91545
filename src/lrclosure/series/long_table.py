"""A long table has a row for each time and site, or for each time and member."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from lrclosure.exceptions import InputError
from lrclosure.labels import label
from lrclosure.series import names
from lrclosure.series.assembly import Record
from lrclosure.series.calendar_columns import Times
from lrclosure.series.column import Column, direction, has_ties
from lrclosure.series.decoding import holds_dates
from lrclosure.series.series import Series


def long_table_keys(columns: Sequence[Column], times: Times, member: Column | None) -> list[Column]:
    """In a long table, the columns that tell apart the rows of one time."""
    free = [c for c in columns if c not in times.columns]
    if not times.clocks:
        runs = [c for c in free if c.word in names.MEMBER and c.is_whole and direction(c.present)]
        if member or any(has_ties(c.present) for c in runs):
            title = (member or runs[0]).title
            raise InputError(f"The column {title} suggests several runs. Add a column of times.")
    if not times.clocks or not all(has_ties(clock.values) for clock in times.clocks):
        return []
    yearly = times.clocks[0].unit == "years" or times.clocks[0].counts  # text may be months then
    return [
        c
        for c in free
        if c.word not in names.CALENDAR
        and (c is member or c.word in names.KEY or c.is_index or not (c.is_number or yearly))
        and not holds_dates(c)
        and _is_key(c)
    ]


def _is_key(column: Column) -> bool:
    """Its values take turns, unlike those of a variable or of a column of remarks."""
    values = column.values if column.is_number else column.values.astype(str)
    counts = np.unique(values, return_counts=True)[1]
    return len(counts) > 1 and counts.min() > max(1, counts.max() / 2)


def long_table(
    used: list[Column],
    keys: list[Column],
    member: Column | None,
    times: Times,
    place: Callable[[int], str],
) -> Record:
    """Each key, such as a site, becomes a variable; or a member, if it is called so."""
    import pandas as pd

    of_members = [c for c in keys if c is member or c.word in names.MEMBER][:1]
    of_sites = [c for c in keys if c not in of_members]
    groups = np.zeros((2, len(used[0].values)), int)
    for number, some in enumerate((of_members, of_sites)):
        if some:
            groups[number] = pd.MultiIndex.from_arrays([c.values for c in some]).factorize()[0]
    members, sites = groups.max(axis=1) + 1
    group = groups[0] * sites + groups[1]
    clock = min(times.clocks, key=lambda one: np.isnan(one.values).sum())
    sizes, order = np.bincount(group, minlength=members * sites), np.argsort(group, kind="stable")
    rows = order.reshape(members, sites, -1) if (sizes == sizes[0]).all() else None
    if rows is None or (np.abs(clock.values[rows] - clock.values[rows[0, 0]]) > 0).any():
        raise InputError(
            f"This is a long table, but not every {' and '.join(c.title for c in keys)} has the "
            "same times in the same order. Give each a row at every time."
        )
    data = np.concatenate([c.values[rows] for c in used], axis=1).transpose(0, 2, 1)
    firsts = rows[0, :, 0]
    tags = [",".join(_tag(c, row) for c in of_sites) for row in firsts]
    titles = tuple(f"{c.title}[{tag}]" if tag else c.title for c in used for tag in tags)
    labels = {
        c.title: label("variable", np.tile(c.values[firsts], len(used)), c.title, {})
        for c in of_sites
    }
    labels |= {c.title: label("member", c.values[rows[:, 0, 0]], c.title, {}) for c in of_members}
    own = rows[0, 0]
    series = Series(int(members), len(own), titles, 1, lambda m, a, b: data[m, a:b], labels=labels)
    series = replace(series, place=lambda k: f"time {clock.show(own[k])}")
    text = f"A long table, with a row for each time and {' and '.join(c.title for c in keys)}."
    clocks = [
        replace(one, values=one.values[own], show=lambda k: clock.show(own[k]))
        for one in times.clocks
    ]
    return Record(series.noting("note", text), clocks)


def _tag(column: Column, row: int) -> str:
    value = column.values[row]
    return f"{value:.10g}" if column.is_number else str(value)

"""Decide which columns of a table are time and which are variables."""

import re
from collections.abc import Sequence

import numpy as np

from lrclosure.exceptions import InputError
from lrclosure.method.layout import MEMBER_NAMES, TIME_NAMES, even_step
from lrclosure.method.series import Series, require_dt
from lrclosure.readers.text_table import Table


def _column(table: Table, choice: str) -> int:
    if table.names.count(choice) == 1:
        return table.names.index(choice)
    if choice.isdigit() and 1 <= int(choice) <= len(table.names):
        return int(choice) - 1
    known = ", ".join(filter(None, table.names)) or "no header"
    raise InputError(
        f"No single column is called {choice!r} ({known}). Give a name, or a number from 1 to "
        f"{len(table.names)}."
    )


def series_from_table(
    table: Table, variables: Sequence[str], dt: float | None, time: str | None
) -> Series:
    values, columns = table.values, range(len(table.names))
    bare = [re.split(r"[\s(\[]", name.lower())[0] for name in table.names]  # without units
    for k in columns:
        if bare[k] in MEMBER_NAMES and table.whole[k] and (np.diff(values[:, k]) == 0).any():
            raise InputError(
                f"The column {table.names[k]} suggests several runs. Give an "
                "ensemble as NetCDF or .npy."
            )

    # A stationary variable does not rise at almost every step: such a column is a clock.
    rising = (np.diff(values, axis=0) > 0).sum(axis=0) >= 0.98 * max(len(values) - 1, 10)
    named = [k for k in columns if bare[k] in TIME_NAMES or table.dates[k]]
    # Whole numbers under another name may count steps, and say nothing of their length.
    times = [k for k in named if rising[k]] or named[:1]
    times = times or [k for k in columns if rising[k] and not table.whole[k]]
    if time is not None:
        times = [_column(table, time)]
    elif len(times) > 1:
        listing = " and ".join(table.names[k] or str(k + 1) for k in times)
        raise InputError(f"Columns {listing} each look like time. Name the right one with --time.")
    counters = [k for k in columns if rising[k] and table.whole[k] and k not in times]

    def place(row: int) -> str:
        return f"line {table.lines[row]}"

    steps = [even_step(values[:, k], place) for k in times or counters[:1]]
    if dt is None and counters and not times:
        raise InputError(
            f"Column {counters[0] + 1} may be the time or a count of steps. Pass --dt, or --time "
            f"{counters[0] + 1}."
        )
    chosen = [_column(table, name) for name in variables]
    chosen = chosen or [k for k in columns if k not in times + counters]
    names = tuple(table.names[k] or f"column {k + 1}" for k in chosen)
    units = "days" if dt is None and times and table.dates[times[0]] else ""
    step = steps[0] if dt is None and times else require_dt(dt)
    data = values[:, chosen]
    return Series(1, len(data), names, step, lambda _, start, stop: data[start:stop], units, place)

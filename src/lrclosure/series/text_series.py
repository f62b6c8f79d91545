"""Decide which columns of a table are time and which are variables."""

import re
from collections.abc import Sequence

import numpy as np

from lrclosure.exceptions import InputError
from lrclosure.series.layout import MEMBER_NAMES, NO_TIME, TIME_NAMES, even_step
from lrclosure.series.series import Series, require_dt
from lrclosure.series.text_table import Table


def _column(table: Table, choice: str) -> int:
    if table.names.count(choice) == 1:
        return table.names.index(choice)
    if choice.isdigit() and int(choice) in table.positions:
        return table.positions.index(int(choice))
    known = ", ".join(filter(None, table.names)) or "no header"
    raise InputError(
        f"No single column of numbers is called {choice!r} ({known}). Give a name, or a number "
        f"from {table.positions[0]} to {table.positions[-1]}."
    )


def _refuse_stray_first_row(table: Table, chosen: list[int]) -> None:
    """Levels or latitudes as a header look like data, and one such row would spoil R*."""
    first, rest = table.values[0, chosen], table.values[1:, chosen]
    if not any(table.names) and len(rest) > 20:
        low, high = rest.min(axis=0), rest.max(axis=0)
        if ((low < high) & (np.maximum(low - first, first - high) > (high - low) / 2)).any():
            raise InputError(
                f"Line {table.lines[0]} lies far from all the rows below it, and may be a header. "
                "Put # before it."
            )


def series_from_table(
    table: Table, variables: Sequence[str], dt: float | None, time: str | None
) -> Series:
    values, columns = table.values, range(len(table.names))
    bare = [re.split(r"[\s(\[]", name.lower())[0] for name in table.names]  # without units
    changes = np.diff(values, axis=0)
    rises, falls = (changes > 0).sum(axis=0), (changes < 0).sum(axis=0)
    whole = (values == values.round()).all(axis=0)
    for k in columns:
        if bare[k] in MEMBER_NAMES and whole[k] and (changes[:, k] == 0).any():
            raise InputError(
                f"The column {table.names[k]} suggests several runs. Give an "
                "ensemble as NetCDF or .npy."
            )

    # A stationary variable does not rise at almost every step: such a column is a clock.
    rising = rises >= 0.98 * max(len(values) - 1, 10)
    # T may be a temperature and tau a stress, and then they fall as often as they rise.
    physical = np.isin(bare, ["t", "tau"]) & (np.minimum(rises, falls) > len(values) / 5)
    named = [k for k in columns if (bare[k] in TIME_NAMES and not physical[k]) or table.dates[k]]
    # Whole numbers under another name may count steps, and say nothing of their length.
    times = [k for k in named if rising[k]] or named[:1]
    times = times or [k for k in columns if rising[k] and not whole[k]]
    if time not in (None, NO_TIME):
        times = [_column(table, str(time))]
    elif len(times) > 1 and time is None:
        listing = " and ".join(table.names[k] or str(table.positions[k]) for k in times)
        raise InputError(f"Columns {listing} each look like time. Name the right one with --time.")
    counters = [k for k in columns if rising[k] and whole[k] and k not in times]

    def place(row: int) -> str:
        return f"line {table.lines[row]}"

    clocks = [] if time == NO_TIME else times or counters[:1]
    steps = [even_step(values[:, k], place, dt is not None) for k in clocks]
    if dt is None and clocks and not times:
        position = table.positions[clocks[0]]
        raise InputError(
            f"Column {position} may be the time or a count of steps. Pass --dt, or --time "
            f"{position}."
        )
    chosen = [_column(table, name) for name in variables]
    chosen = chosen or [k for k in columns if k not in times + counters]
    _refuse_stray_first_row(table, chosen)
    names = tuple(table.names[k] or f"column {table.positions[k]}" for k in chosen)
    units = "days" if dt is None and times and table.dates[times[0]] else ""
    step = steps[0] if dt is None and clocks else require_dt(dt)
    data = values[:, chosen]
    return Series(1, len(data), names, step, lambda _, start, stop: data[start:stop], units, place)

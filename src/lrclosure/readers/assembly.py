"""Put what the readers found in order of time, as one evenly sampled series."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import InputError
from lrclosure.labels import along
from lrclosure.readers.column import direction
from lrclosure.readers.missing import without_empty_cells
from lrclosure.readers.times.clock import (
    Clock,
    even_step,
    faults,
    refuse_unread,
    seconds_in,
    usual_step,
)
from lrclosure.series.rearranging import end_to_end, locate, same, take_rows
from lrclosure.series.series import Series
from lrclosure.steps import require_positive


@dataclass(frozen=True)
class Record:
    """The rows of one file or object as they are stored, and the readings of their times."""

    series: Series  # its dt means nothing yet
    clocks: Sequence[Clock] = ()
    title: str = ""


def assemble(
    records: Sequence[Record], dt: float | None, insist: bool = True, codes_are_data: bool = False
) -> Series:
    """Unless we `insist`, a fault in the times draws only a warning."""
    if dt is not None:
        require_positive("dt", dt)
    for record in records[1:]:
        _require_alike(record, records[0])
    series = end_to_end([one.series for one in records], [one.title for one in records])
    if series.samples < 2:
        raise InputError("There is only one time; give a longer series.")
    if dt is None and not (insist and any(record.clocks for record in records)):
        raise InputError("The series has no times. Give dt (--dt), the time between samples.")
    if len(records) > 1:
        series = series.noting("files", str(len(records)))
    if any(record.clocks for record in records):
        series = _in_time(series, records, dt, insist)
    else:
        series = series.noting("time", "none found; the rows are taken as they come, oldest first")
        if len(records) > 1:
            text = "The files have no times, so they are joined in the order given."
            series = series.noting("note", text, warn=True)
    series = series if dt is None else replace(series, dt=dt, time_units="")
    return without_empty_cells(series, codes_are_data)


def _require_alike(record: Record, first: Record) -> None:
    series, model = record.series, first.series
    if series.names != model.names or series.members != model.members:
        odd = sorted(set(series.names) ^ set(model.names))[:4] or ["their members or their order"]
        raise InputError(
            f"{record.title} and {first.title} differ in {', '.join(odd)}. Give pieces of one "
            "run, with the same variables in the same order."
        )
    for name, one in along(series.labels, "variable", "member").items():
        if name in model.labels and not same(one.values, model.labels[name].values):
            raise InputError(
                f"{record.title} and {first.title} differ in the coordinate {name}. Put them on "
                "one grid, in one order."
            )


def _in_time(series: Series, records: Sequence[Record], dt: float | None, insist: bool) -> Series:
    by_reading = [{clock.reading: clock for clock in record.clocks} for record in records]
    shared = [key for key in by_reading[0] if all(key in clocks for clocks in by_reading)]
    if not shared:
        odd = next(r for r in records[1:] if not r.clocks or r.clocks[0].reading not in shared)
        raise InputError(
            f"{records[0].title} and {odd.title} do not write their times alike. Give pieces of "
            "one run."
        )
    options = [_ordered([clocks[key] for clocks in by_reading]) for key in shared]
    clock, rows = min(options, key=lambda option: faults(option[0].values))
    series = take_rows(series, rows)
    if direction(rows) < 0:
        series = series.noting("note", "The rows are stored newest first, and are read backwards.")
    try:
        return _checked(series, clock, dt)
    except InputError as error:
        if insist:
            raise
        cause = str(error).split(". ")[0]
        return series.noting("time", f"{cause}. This is ignored, as asked.", warn=True)


def _ordered(clocks: Sequence[Clock]) -> tuple[Clock, Array]:
    """One clock for all the records, and their rows with each record forwards and in its turn."""
    first, starts = clocks[0], np.cumsum([0, *(len(clock.values) for clock in clocks)])
    times, rows = [], []
    for clock, start in zip(clocks, starts, strict=False):
        ours, theirs = seconds_in(clock.unit), seconds_in(first.unit)
        if clock.unit != first.unit and not (ours and theirs):
            raise InputError(f"The times are in {first.unit!r} and {clock.unit!r}. Use one unit.")
        factor = ours / theirs if ours and theirs else 1
        times.append(factor * clock.values + (factor * clock.origin - first.origin))
        backwards = direction(clock.values) < 0 and not clock.counts
        rows.append(start + np.arange(len(clock.values))[:: -1 if backwards else 1])
    turns = np.argsort([np.fmin.reduce(one) for one in times], kind="stable")
    order = np.concatenate([rows[k] for k in turns])

    def show(row: int) -> str:
        k, within = locate(starts, order[row])
        return clocks[k].show(within)

    rounding = max(clock.rounding for clock in clocks)
    return replace(first, values=np.concatenate(times)[order], show=show, rounding=rounding), order


def _checked(series: Series, clock: Clock, dt: float | None) -> Series:
    refuse_unread(clock, series.place)
    if clock.counts and direction(clock.values) < 0:
        raise InputError(
            f"The numbers in {clock.source} count down. If they are times, name that column with "
            "--time. If they only number rows that are oldest first, delete it."
        )
    series, clock = _without_repeats(series, clock)
    step = even_step(clock, series.place, dt_given=dt is not None)
    if clock.counts and dt is None:
        raise InputError(
            f"The numbers in {clock.source} may be the time or a count of steps. Give dt (--dt), "
            "the time between samples."
        )
    how = f" (read as {clock.reading})" if clock.reading else ""
    how += ", on a guess" if clock.guessed else ""
    span = f"{clock.show(0)} to {clock.show(series.samples - 1)}"
    text = f"{clock.source}{how}: {span}, every {clock.length(step)}"
    return replace(series, dt=step, time_units=clock.unit).noting("time", text)


def _without_repeats(series: Series, clock: Clock) -> tuple[Series, Clock]:
    """A restart writes again the rows from its checkpoint on. Those must agree with the first."""
    times, close = clock.values, 0.01 * usual_step(clock.values)
    fresh = np.r_[True, times[1:] > np.maximum.accumulate(times)[:-1] + close]
    kept, again = np.flatnonzero(fresh), np.flatnonzero(~fresh)
    earlier = kept[np.searchsorted(times[kept], times[again] - close).clip(max=len(kept) - 1)]
    if not again.size or len(kept) < 2 or (np.abs(times[again] - times[earlier]) > close).any():
        return series, clock
    repeats, originals = take_rows(series, again), take_rows(series, earlier)
    for member in range(series.members):
        for start, stop in repeats.spans(0, repeats.samples):
            pair = repeats.floats(member, start, stop), originals.floats(member, start, stop)
            agree = np.isclose(*pair, rtol=1e-5, atol=0, equal_nan=True).all(axis=1)
            if not agree.all():
                at = start + int(np.argmin(agree))
                raise InputError(
                    f"The times in {clock.source} do not increase at {repeats.place(at)}: "
                    f"{clock.show(again[at])} is at {originals.place(at)} too, with other values. "
                    "Give each time of one run a single row. Pivot a long table to a column for "
                    "each site; or write the times in full, as in columns year, month, day, hour."
                )
    text = f"Dropped {len(again)} row(s) that repeat earlier ones, from {repeats.place(0)} on."
    unique = replace(clock, values=times[kept], show=lambda row: clock.show(kept[row]))
    return take_rows(series, kept).noting("note", text, warn=True), unique

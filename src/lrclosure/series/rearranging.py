"""Series made from other series: some rows, some variables, or several put together."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lrclosure.arrays import Array
from lrclosure.labels import along, concatenated
from lrclosure.series.series import Series


def take_rows(series: Series, rows: Array) -> Series:
    """Only neighbouring rows are read together, so a piece never spans much more than itself."""

    def read(member: int, start: int, stop: int) -> Array:
        wanted = rows[start:stop]
        stretches = np.split(wanted, 1 + np.flatnonzero(np.abs(np.diff(wanted)) > 1))
        return np.ma.concatenate(
            [
                series.read(member, int(one.min()), int(one.max()) + 1)[one - one.min()]
                for one in stretches
            ]
        )

    if len(rows) == series.samples and (np.diff(rows) == 1).all():
        return series
    return replace(series, samples=len(rows), read=read, place=lambda k: series.place(rows[k]))


def take_variables(series: Series, columns: Sequence[int]) -> Series:
    chosen = np.array(columns, int)
    labels = {
        name: one._replace(values=one.values[chosen])
        for name, one in along(series.labels, "variable").items()
    }
    return replace(
        series,
        names=tuple(series.names[k] for k in columns),
        labels={**series.labels, **labels},
        read=lambda *piece: series.read(*piece)[:, chosen],
    )


def side_by_side(parts: Sequence[Series]) -> Series:
    """One series with the variables of all the parts."""
    if len(parts) == 1:
        return parts[0]
    return replace(
        parts[0],
        names=tuple(name for part in parts for name in part.names),
        labels=concatenated([part.labels for part in parts], [part.variables for part in parts]),
        read=lambda *piece: np.ma.hstack([part.read(*piece) for part in parts]),
    )


def locate(starts: Array, row: int) -> tuple[int, int]:
    """The part that holds a row, and the row within it."""
    part = int(np.searchsorted(starts, row, "right")) - 1
    return part, int(row - starts[part])


def end_to_end(parts: Sequence[Series], titles: Sequence[str]) -> Series:
    """One series with the times of all the parts, and the labels on which they agree."""
    if len(parts) == 1:
        return parts[0]
    starts = np.cumsum([0, *(part.samples for part in parts)])

    def read(member: int, start: int, stop: int) -> Array:
        pieces = []
        while start < stop:
            k, first = locate(starts, start)
            count = min(stop - start, parts[k].samples - first)
            pieces.append(parts[k].read(member, first, first + count))
            start += count
        return np.ma.concatenate(pieces)

    def place(row: int) -> str:
        k, within = locate(starts, row)
        return f"{parts[k].place(within)} of {titles[k]}"

    labels = {
        name: one
        for name, one in parts[0].labels.items()
        if all(name in p.labels and same(p.labels[name].values, one.values) for p in parts)
    }
    notes = tuple(dict.fromkeys(note for part in parts for note in part.notes))
    samples = int(starts[-1])
    return replace(parts[0], samples=samples, read=read, place=place, labels=labels, notes=notes)


def same(ours: Array, theirs: Array) -> bool:
    """Up to the rounding of float32."""
    if ours.shape != theirs.shape or "U" in (ours.dtype.kind, theirs.dtype.kind):
        return np.array_equal(ours, theirs)
    return np.allclose(ours, theirs, rtol=1e-6, atol=0, equal_nan=True)

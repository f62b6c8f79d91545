"""A time series that is read a chunk at a time, whether it lives in memory or on disk."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import InputError, TrustWarning, callers_level, listing
from lrclosure.labels import Labels
from lrclosure.series.layout import Layout, positional_layout
from lrclosure.steps import require_positive

_CHUNK_VALUES = 2**18  # fits the processor's cache
_CHUNK_ROWS = 4096  # keeps matrix products efficient when there are many variables
LARGEST_VALUE = 1e19  # the usual fill values are 1e20 and 9.97e36
GAP_REMEDY = "Give a stretch without gaps, fill them first, or leave that variable out."


@dataclass(frozen=True)
class Series:
    members: int
    samples: int
    names: tuple[str, ...]
    dt: float
    read: Callable[[int, int, int], Array]  # (member, start, stop) -> (time, variable)
    time_units: str = ""
    place: Callable[[int], str] = "time index {}".format
    labels: Labels = field(default_factory=dict)
    missing: tuple[int, ...] = ()  # positions in the input of cells that never have a value
    notes: tuple[tuple[str, str], ...] = ()  # how the input was read, as (heading, text)
    fill_codes: Literal["", "warn", "refuse"] = ""  # what to do about one, if none was sought yet

    def __post_init__(self) -> None:
        require_positive("dt", self.dt)
        if self.members < 1 or self.samples < 1 or not self.names:
            raise InputError(
                f"The series has {self.members} members, {self.samples} times and "
                f"{len(self.names)} variables; give data over at least two times."
            )

    def __str__(self) -> str:
        """How the input was read."""
        sizes = f"{self.members} member(s), {self.samples} times, {self.variables} variable(s)"
        step = f"{self.dt:g} {self.time_units}".strip()
        lines = [("series", sizes), ("used", listing(self.names)), *self.notes, ("step", step)]
        return "\n".join(f"{heading:9} {text}" for heading, text in lines)

    @property
    def variables(self) -> int:
        return len(self.names)

    @property
    def duration(self) -> float:
        return self.samples * self.dt

    def noting(self, heading: str, text: str, warn: bool = False) -> "Series":
        """Keep a line for the summary. A script has no summary, so it may need a warning."""
        if warn:
            warnings.warn(text, TrustWarning, stacklevel=callers_level())
        return replace(self, notes=(*self.notes, (heading, text)))

    def watched(self, report: Callable[[float], None]) -> "Series":
        """The same series, which reports the share of a pass over it that has been read."""

        def read(member: int, start: int, stop: int) -> Array:
            report((member + stop / self.samples) / self.members)
            return self.read(member, start, stop)

        return replace(self, read=read)

    def floats(self, member: int, start: int, stop: int) -> Array:
        """A float64 copy of a piece, with NaN where it is masked."""
        piece = self.read(member, start, stop)
        if piece.dtype.kind not in "fiub":
            raise InputError(f"The series has type {piece.dtype}; give real numbers.")
        return np.asarray(np.ma.filled(piece.astype(float, order="C"), np.nan))

    def spans(self, start: int, stop: int, lags: int = 0) -> Iterator[tuple[int, int]]:
        rows = max(_CHUNK_VALUES // self.variables, _CHUNK_ROWS, 2 * lags)
        return ((first, min(first + rows, stop)) for first in range(start, stop, rows))

    def chunks(
        self, member: int, start: int = 0, stop: int | None = None, lags: int = 0
    ) -> Iterator[Array]:
        """Checked float64 pieces, long enough that an overlap of `lags` samples is cheap."""
        for first, last in self.spans(start, self.samples if stop is None else stop, lags):
            chunk = self.floats(member, first, last)
            if not (chunk.min() > -LARGEST_VALUE and chunk.max() < LARGEST_VALUE):
                row, column = np.argwhere(~(np.abs(chunk) < LARGEST_VALUE))[0]
                fault = self.fault(member, first + row, column, chunk[row, column])
                raise InputError(f"{fault}. {GAP_REMEDY}")
            yield chunk

    def fault(self, member: int, row: int, column: int, value: float) -> str:
        what = "missing (NaN or a fill value)" if np.isnan(value) else f"{value:g}"
        what += ", which looks like a fill value" if np.isfinite(value) else ""
        where = f" of member {member}" if self.members > 1 else ""
        return f"{self.names[column]} at {self.place(row)}{where} is {what}"


def from_layout(layout: Layout, data: Any, name: str, dt: float, time_units: str = "") -> Series:
    sizes = layout.size(layout.member), layout.size(layout.time)
    return Series(*sizes, layout.names(name), dt, layout.reader(data), time_units)


def from_array(values: Array, dt: float) -> Series:
    """An array over (time,), (time, variable) or (member, time, variable), taken as it is."""
    return from_layout(positional_layout(values.shape), values, "z", dt)

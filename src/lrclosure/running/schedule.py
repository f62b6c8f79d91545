"""When a run is sampled, and the pieces in which it is handed over."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.steps import steps_to_cover, whole_steps


@dataclass(frozen=True)
class Schedule:
    """After `spin_up`, sample every `interval` for `duration`; the first sample is one on."""

    dt: float
    interval: float
    duration: float
    spin_up: float = 0.0

    @property
    def steps(self) -> int:
        return whole_steps("interval", self.interval, self.dt)

    @property
    def samples(self) -> int:
        return whole_steps("duration", self.duration, self.interval)

    @property
    def discarded(self) -> int:
        """The samples of the spin-up."""
        return steps_to_cover(self.spin_up, self.interval)

    def cuts(self, length: int) -> list[int]:
        """The ends of pieces of at most `length` samples. Those of the spin-up are below zero."""
        return [*range(-self.discarded, 0, length), *range(0, self.samples, length), self.samples]


class Piece(NamedTuple):
    members: slice
    samples: slice
    values: Array  # (member, time, variable)


# (state, samples before it, count) -> the later state, and that many samples.
Advance = Callable[[Any, int, int], tuple[Any, Array]]


def in_pieces(
    advance: Advance,
    state: Any,
    schedule: Schedule,
    length: int,
    *,
    progress: Callable[[float], None] = lambda done: None,
    marks: dict[int, Any] | None = None,
) -> Iterator[Piece]:
    """A run of all members at once.

    `marks` is up to date whenever `progress` is called, and a later run that is given it carries on
    from there.
    """
    cuts, marks = schedule.cuts(length), {} if marks is None else marks
    start, state = marks.get(0, (0, state))
    for k in range(start, len(cuts) - 1):
        state, values = advance(state, cuts[k] - cuts[0], cuts[k + 1] - cuts[k])
        if cuts[k] >= 0:
            yield Piece(slice(0, len(values)), slice(cuts[k], cuts[k + 1]), values)
        marks[0] = k + 1, state
        progress((cuts[k + 1] - cuts[0]) / (cuts[-1] - cuts[0]))


def joined(pieces: Iterator[Piece], shape: tuple[int, int, int]) -> Array:
    """One array over (member, time, variable)."""
    out = np.empty(shape)
    for members, samples, values in pieces:
        out[members, samples] = values
    return out

"""Values along the time axis, from any source, which may be times or a variable."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import InputError
from lrclosure.readers.names import bare


@dataclass(frozen=True, eq=False)
class Column:
    name: str  # empty where there is no header
    values: Array  # numbers with NaN in the gaps, text, or dates
    position: int = 0  # from 1
    attributes: Mapping[str, Any] = field(default_factory=dict)
    is_index: bool = False  # never a variable

    @property
    def title(self) -> str:
        return self.name or ("the index" if self.is_index else f"column {self.position}")

    @cached_property
    def word(self) -> str:
        return bare(self.name)

    @property
    def is_number(self) -> bool:
        return self.values.dtype.kind in "fiub"

    @cached_property
    def present(self) -> Array:
        """The finite numbers."""
        values = self.values.astype(float, copy=False) if self.is_number else np.ones(0)
        return values if (finite := np.isfinite(values)).all() else values[finite]

    @cached_property
    def is_whole(self) -> bool:
        return bool(self.present.size and (self.present == self.present.round()).all())


def direction(values: Array, fewest: int = 1) -> int:
    """1 if the values keep rising, -1 if they keep falling, or else 0. Restarts are forgiven."""
    steps = np.diff(values[np.isfinite(values)])
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if max(rises, falls) < fewest or min(rises, falls) > 0.02 * max(rises, falls):
        return 0
    return 1 if rises > falls else -1


def has_ties(values: Array) -> bool:
    """Whether rows share their values as a rule, and not just at a restart."""
    return len(np.unique(values)) < 0.7 * len(values)


def column_called(columns: Sequence[Column], choice: str) -> Column:
    """By name, with or without its units, or else by number."""
    for found in (
        [c for c in columns if c.name == choice],
        [c for c in columns if str(c.position) == choice],
        [c for c in columns if c.name.startswith((f"{choice} (", f"{choice} [", f"{choice}("))],
    ):
        if len(found) == 1:
            return found[0]
    known = ", ".join(c.name for c in columns if c.name) or "no line is clearly a header"
    raise InputError(
        f"No single column is called {choice!r} ({known}). Give a name, or a number from "
        f"{columns[0].position} to {columns[-1].position}."
    )

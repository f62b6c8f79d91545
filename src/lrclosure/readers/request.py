"""What the user said about the layout of the input."""

from collections.abc import Sequence
from dataclasses import dataclass

from lrclosure.readers.names import NO_TIME


@dataclass(frozen=True)
class Request:
    variables: Sequence[str] = ()
    time: str | None = None
    member: str | None = None
    dt_given: bool = False

    @property
    def named_time(self) -> str | None:
        return None if self.time == NO_TIME else self.time

    @property
    def names(self) -> list[str]:
        """The columns that were asked for by name."""
        asked = [*self.variables, self.named_time]
        return [name for name in asked if name and not name.isdecimal()]

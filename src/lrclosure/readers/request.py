"""What the user said about the layout of the input."""

from collections.abc import Sequence
from dataclasses import dataclass

from lrclosure.readers import names


@dataclass(frozen=True)
class Request:
    variables: Sequence[str] = ()
    time: str | None = None
    member: str | None = None
    dt_given: bool = False

    @property
    def named_time(self) -> str | None:
        return None if self.time == names.NO_TIME else self.time

"""A doubt is the text of a `TrustWarning`. Those of a shared fit begin with a system's name."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from lrclosure.exceptions import TrustWarning

FIRST_SYSTEM = "the first system"  # the name of the one that is not in `also`


def about(system: str | None, doubt: str) -> str:
    return f"For {system}: {doubt}" if system else doubt


def taken_apart(doubt: str) -> tuple[str | None, str]:
    """The system that a doubt is `about`, and the rest of it.

    >>> taken_apart(about("F = 12", "It fails: the mean is off."))
    ('F = 12', 'It fails: the mean is off.')
    """
    found = re.fullmatch(r"For (.+?): (.*)", doubt, re.DOTALL)
    return (found[1], found[2]) if found else (None, doubt)


@contextmanager
def collecting_doubts() -> Iterator[list[str]]:
    """Gives a list that gets each `TrustWarning`. Other warnings are shown as usual."""
    doubts: list[str] = []
    show = warnings.showwarning

    def keep_or_show(message: Any, category: type[Warning], *place: Any) -> None:
        if issubclass(category, TrustWarning):
            doubts.append(str(message))
        else:
            show(message, category, *place)

    with warnings.catch_warnings(action="always", category=TrustWarning):
        warnings.showwarning = keep_or_show  # type: ignore[assignment]
        yield doubts

"""Errors and warnings whose message is written for the user: the cause, then the remedy."""

import sys
import warnings
from collections.abc import Sequence


class InputError(ValueError):
    """The data or the settings cannot be used."""


class BlowUpError(InputError):
    """A run left the range of floating-point numbers.

    A reduced run is first tried again at smaller steps, so that the message can blame the step, the
    closure or the slow equations.
    """


class UnstableClosureError(BlowUpError):
    """A reduced run blew up, and does so with a much smaller step too."""


class UnavailableError(InputError):
    """A result of the study cannot be had for this model. The study notes why, and goes on."""


class TrustWarning(UserWarning):
    """A result was computed, but there is a reason to doubt it."""


def listing(names: Sequence[str]) -> str:
    """Names for a message, cut short if they are many."""
    return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")


def callers_level() -> int:
    """The `stacklevel` that points at the user's line, for the function that warns."""
    frame, level = sys._getframe(1), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(
        ("lrclosure.", "contextlib")
    ):
        frame, level = frame.f_back, level + 1
    return level


def warn(message: str, kind: type[Warning] = UserWarning) -> None:
    """Warn at the user's line."""
    warnings.warn(message, kind, stacklevel=callers_level())

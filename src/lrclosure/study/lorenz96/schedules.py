"""The schedule of a run, from the sections of the config that describe it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lrclosure.running.schedule import Schedule
from lrclosure.steps import rounded_up

if TYPE_CHECKING:
    from lrclosure.study.lorenz96.settings import Fast, Slow


def schedule_of(run: Slow | Fast, dt: float, duration: float | None = None) -> Schedule:
    """A `duration` takes the place of the section's own, and is rounded up to whole samples."""
    duration = run.duration if duration is None else rounded_up(duration, run.interval)
    return Schedule(dt, run.interval, duration, run.spin_up)

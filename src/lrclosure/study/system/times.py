"""The steps and lengths that follow from a user's model, where the config leaves them open."""

from typing import Any

from lrclosure.steps import rounded_up
from lrclosure.study.naming import unless_auto

_SPIN_UP = 0.1  # of the duration


def slow_times(slow: Any, model_dt: float, duration: float) -> tuple[float, float, float]:
    """The interval, the duration in whole samples and the spin-up, from the section `slow`."""
    interval = unless_auto(slow.interval, model_dt)
    spin_up = unless_auto(slow.spin_up, _SPIN_UP * slow.duration)
    return interval, rounded_up(duration, interval), rounded_up(spin_up, interval)


def full_length(config: Any) -> dict[str, Any]:
    """The section `slow` as the long full run has it. Its spin-up is at most its duration."""
    slow, duration = config.slow, unless_auto(config.full.duration, config.slow.duration)
    return {
        "members": unless_auto(config.full.members, slow.members),
        "duration": duration,
        "spin_up": unless_auto(slow.spin_up, min(_SPIN_UP * slow.duration, duration)),
        "interval": slow.interval,
    }

"""Time is counted in whole steps, so that no run drifts off its sampling grid."""

import math
from numbers import Integral

from lrclosure.exceptions import InputError

FEWEST_PROBING_STEPS = 2000  # of the fast system, in a fit; a config is checked against it too


def is_multiple(span: float, step: float) -> bool:
    return math.isclose(span / step, round(span / step), rel_tol=1e-9)


def require_positive(name: str, value: float) -> None:
    try:
        if not (math.isfinite(value) and value > 0):
            raise InputError(f"{name} is {value}; give a finite number above zero.")
    except TypeError:
        raise InputError(f"{name} is {value!r}; give a plain number, such as 0.25.") from None


def require_not_negative(name: str, value: float) -> None:
    if not value >= 0:
        raise InputError(f"{name} is {value}; give zero or more.")


def require_count(name: str, value: int) -> None:
    if not (isinstance(value, Integral) and value >= 1):
        raise InputError(f"{name} is {value!r}; give a whole number, one or more.")


def whole_steps(name: str, span: float, step: float) -> int:
    """The number of steps in `span`, which must be a whole one.

    >>> whole_steps("interval", 0.3, 0.1)
    3
    """
    require_positive(name, span)
    require_positive("the step", step)
    if not is_multiple(span, step):
        raise InputError(
            f"{name} is {span:.15g}, no multiple of the step {step:.15g}; try "
            f"{nearest_multiple(span, step)}."
        )
    return round(span / step)


def nearest_multiple(span: float, step: float) -> str:
    """With enough digits to be accepted as one.

    >>> nearest_multiple(100_000, 0.15)
    '100000.05'
    """
    return f"{max(1, round(span / step)) * step:.15g}"


def steps_to_cover(span: float, step: float) -> int:
    """The fewest steps that last at least `span`, up to rounding error."""
    return round(span / step) if is_multiple(span, step) else math.ceil(span / step)


def rounded_up(span: float, step: float) -> float:
    """The shortest whole number of steps that covers `span`, as a length of time.

    >>> rounded_up(1.2, 0.5)
    1.5
    """
    return step * steps_to_cover(span, step)

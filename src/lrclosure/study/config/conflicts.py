"""Ways in which any model's settings can be at odds. Each yields a message if they are."""

from collections.abc import Iterator

from lrclosure.exceptions import InputError
from lrclosure.steps import FEWEST_PROBING_STEPS, is_multiple, nearest_multiple

MAX_REGIMES = 10_000
MAX_STEPS = 10**12  # of one member
MAX_VALUES = 10**12  # in one trajectory file


def refuse(problems: list[str]) -> None:
    if problems:
        raise InputError("\n".join(f"Config: {problem.rstrip('.')}." for problem in problems))


def no_multiple(span_key: str, span: float, step_key: str, step: float) -> Iterator[str]:
    if not is_multiple(span, step) or span < step / 2:
        yield (
            f"{span_key} is {span:.15g}, which is no multiple of {step_key}, {step:.15g}: "
            f"set it to {nearest_multiple(span, step)}, or change {step_key}"
        )


def lag_out_of_range(
    key: str, lag: float, run: str, interval: float, duration: float
) -> Iterator[str]:
    if not interval <= lag <= duration - interval:
        yield (
            f"{key} is {lag:g}, which must be shorter than {run}.duration, {duration:g}, and at "
            f"least {run}.interval, {interval:g}: change one of them"
        )


def too_small_budget(budget: float, fast_dt: float) -> Iterator[str]:
    if budget < (least := FEWEST_PROBING_STEPS * fast_dt):
        yield f"probed.budget is {budget:g}, too little to fit a closure: give {least:g} or more"


def too_many_regimes(count: int) -> Iterator[str]:
    if count > MAX_REGIMES:
        yield f"regimes has {count} combinations, past the limit of {MAX_REGIMES}: split the sweep"


def reversed_limits(low: float, high: float) -> Iterator[str]:
    if low >= high:
        yield f"diagnostics.limits is [{low:g}, {high:g}]: give the lower limit first"

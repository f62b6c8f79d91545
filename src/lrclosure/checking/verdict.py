"""What `System.check` gives."""

from dataclasses import dataclass

from lrclosure.checking.trial import Trial

_REMEDY = "Fit a closure for this system, or give this system to a shared fit in `also`."
_BLIND = (
    "The closure passes, but chance is so large in these runs that any closure might. Give the "
    "check a larger budget. In a study that is full.duration, or else checks.budget."
)


@dataclass(frozen=True)
class Verdict:
    """How a closure has done against runs of the full model.

    Attributes
    ----------
    error : float
        The distance between the statistics of the reduced and the full model, from 0 for equal to
        about 1. After a failure, it is that of the statistic which failed worst.
    floor : float
        The smallest error that these runs could have told from chance. A pass says nothing about
        smaller errors.
    passed : bool
        False if the error is above `floor`, and also over 0.1 above what chance typically gives.
    fast_time : float
        The fast time that the check spent.
    warnings : tuple of str
        After a failure, which statistic of which variable was off. There is a warning too if the
        runs were too short to show any error.
    """

    error: float
    floor: float
    passed: bool
    fast_time: float
    warnings: tuple[str, ...] = ()

    def __str__(self) -> str:
        return (
            f"{'Passed' if self.passed else 'Failed'}: the error is {self.error:.2f}, and the "
            f"smallest that could be seen is {self.floor:.2f}. The check took a fast time of "
            f"{self.fast_time:.3g}."
        )


def verdict_of(trial: Trial, names: list[str], fast_time: float) -> Verdict:
    passed = bool(trial.excess <= 0)
    doubts: tuple[str, ...] = ()
    if not passed:
        doubts = (f"{trial.failure(names, 'the full model')} {_REMEDY}",)
    elif trial.floor >= 1:
        doubts = (_BLIND,)
    return Verdict(trial.error.size, float(trial.floor), passed, fast_time, doubts)

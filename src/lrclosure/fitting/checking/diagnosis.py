"""The one warning of a fit that went wrong: its likeliest cause, and a remedy for that."""

from dataclasses import dataclass

import numpy as np

from lrclosure.checking.trial import Trial
from lrclosure.closures.closure import Closure
from lrclosure.fitting import tuning
from lrclosure.fitting.checking.surprises import residuals_of, restart_factor, tail_ratio
from lrclosure.fitting.estimating.residuals import Residuals
from lrclosure.fitting.sampling.budget import Cost
from lrclosure.fitting.sampling.bursts import Round
from lrclosure.fitting.sampling.probes import Probes
from lrclosure.fitting.sampling.visits import ReducedModel, Visit

_UNBOUNDED = (
    "{name} does not stay within any range, so its statistics cannot be fitted or checked. If it "
    "is an angle, give its period in `periods`."
)
_HYSTERESIS = (
    "The coupling term is no function of x alone: it also depends on where x has been, as with "
    "hysteresis. No closure of this form can be right. Move the fast variables that remember "
    "longest into x."
)
_MEMORY = (
    "The likeliest cause is memory: the fast variables remember for {share:.0%} of the time in "
    "which x changes, and a closure has no memory of x. Move those that remember longest into x."
)
_HEAVY_TAILS = (
    "The likeliest cause is heavy tails: the {rare:g}th percentile of the residuals is "
    "{ratio:.0f} times the {common:g}th, where Gaussian noise gives 1.5. Move the fast variable "
    "that makes those bursts into x."
)
_RESTARTS = (
    "The likeliest cause is the fit's restarts, which the fast system does not forget: its "
    "fluctuations then have {factor:.2g} times the variance that they have from x0 and z0. Give "
    "one unbroken run of your model to series_closure."
)
_LONG_STEPS = (
    "The closure passes against the fit's own runs, in which f takes steps as long as those of "
    "the reduced model. So the likeliest cause is that step. Give a smaller dt."
)
_UNLIKE_NOISE = "The closure passes its trial, but its noise is unlike the model's."
_TOO_LITTLE = "The likeliest cause is too little data. Give {remedy}."
_UNKNOWN = (
    "No test shows the cause. The fast system may have several states at one x, or a mean that is "
    "too steep in x for a polynomial. Move the fast variables that act most on x into x."
)
_UNSETTLED = (
    "{lack}, the statistics of the reduced model are still uncertain by {error:.2f}, on a scale "
    "from 0 to 1. Give {remedy}."
)
_SHORT_SIGHTED = (
    "{lack}, the trial cannot vouch for long runs. Their statistics are uncertain by {error:.2f}, "
    "which the trial's short runs do not show. Rare changes of regime may decide those statistics, "
    "and the true error may then be several times as large. Give {remedy}, or compare the closure "
    "with a long run of the full model."
)
_UNMEASURED = (
    "{lack}, the sampling error cannot be measured, since the reduced model leaves the probed "
    "states. Give {remedy}. If a variable is an angle, give its period in `periods`."
)


def weakness(trial: Trial, tolerance: float, systems: int) -> float:
    """Above one if the trial cannot yet rule out a large error, and longer runs would help.

    The trials in n `systems` try one closure, so together they are sqrt(n) times as sharp as each.
    """
    largest_error = trial.error.size + trial.chance
    return min(largest_error / tuning.RULED_OUT, trial.chance) / tolerance / float(np.sqrt(systems))


def short_sightedness(trial: Trial, error: float | None, tolerance: float) -> float:
    """Above one if a sizeable sampling `error` shows in long runs, and hides in those of the trial.

    Runs that sample the whole climate vary by chance at least as much as closures fitted to them.
    """
    return (error or 0) / max(tuning.CLEARLY_LARGER * trial.chance, tolerance / 2)


@dataclass(frozen=True)
class Evidence:
    model: ReducedModel
    names: list[str]
    probes: Probes
    visit: Visit
    runs: Round  # the coupled runs of the trial
    trial: Trial
    error: float | None  # the sampling error
    cost: Cost
    last_trial: Trial | None = None  # against runs by the method of `run_full`
    systems: int = 1  # that share the closure

    @property
    def is_weak(self) -> bool:
        """Whether the trial cannot rule out a large error."""
        return weakness(self.trial, tuning.TOLERANCE, self.systems) > 1

    @property
    def excess(self) -> float:
        """Above zero if the closure has failed. In a weak trial, any error beyond chance counts."""
        return self.trial.error.size - self.trial.floor if self.is_weak else self.trial.excess

    def doubt(self, closure: Closure) -> str | None:
        fails = self.excess > 0
        allowed = tuning.CLEARLY_LARGER * tuning.TOLERANCE if self.is_weak else tuning.UNCERTAIN
        cost, is_unsettled = self.cost, self.error is None or self.error > allowed
        if (is_unsettled or fails) and (variable := self._angle()) is not None:
            return _UNBOUNDED.format(name=self.names[variable])
        fault = self._fault_of_the_noise(closure)
        if fails:
            runs = "the coupled system" + " from x0 and z0" * self.trial.is_of_a_part
            cause = fault or self._cause(residuals_of(closure, self.probes), is_unsettled)
            return f"{self.trial.failure(self.names, runs)} {cause}"
        if fault:
            return f"{_UNLIKE_NOISE} {fault}"
        if is_unsettled:
            doubt = _UNMEASURED if self.error is None else _UNSETTLED
            return doubt.format(lack=cost.lack, error=self.error, remedy=cost.remedy)
        if short_sightedness(self.trial, self.error, tuning.TOLERANCE) > 1:
            return _SHORT_SIGHTED.format(lack=cost.lack, error=self.error, remedy=cost.remedy)
        if self.last_trial and self.last_trial.excess > 0:
            failure = self.last_trial.failure(self.names, "new runs by the method of run_full")
            return f"{failure} {_LONG_STEPS}"
        return None

    def _fault_of_the_noise(self, closure: Closure) -> str | None:
        """Heavy tails, or an effect of the restarts. A trial may pass despite either."""
        if (ratio := tail_ratio(closure, self.runs.probes)) > tuning.HEAVY_TAILS:
            return _HEAVY_TAILS.format(ratio=ratio, rare=tuning.RARE, common=tuning.COMMON)
        factor = restart_factor(closure, self.runs, self.model, self.visit)
        if factor is None:
            return None
        # Runs from x0 may still be in a transient, which changes their residuals a little.
        changes_amplitude = abs(np.log(np.sqrt(factor))) > tuning.SIZEABLE
        matters = changes_amplitude or self.excess > 0
        return _RESTARTS.format(factor=factor) if matters else None

    def _cause(self, residuals: Residuals, is_unsettled: bool) -> str:
        if _depends_on_the_past(residuals):
            return _HYSTERESIS
        if (share := self.cost.memory / _time_to_change(self.probes)) > tuning.LONG_MEMORY:
            return _MEMORY.format(share=share)
        if is_unsettled or self.trial.chance > tuning.UNCERTAIN:
            return _TOO_LITTLE.format(remedy=self.cost.remedy)
        return _UNKNOWN

    def _angle(self) -> int | None:
        """A variable that looks like an angle, although it has no period."""
        model, width = self.model, np.ptp(self.probes.x, axis=0)
        turns = self.runs.paths[:, -1] - self.runs.paths[:, 0]
        for k in range(0 if model.terms.ring else len(width)):
            if model.terms.periods is not None and model.terms.periods[k]:
                continue
            # An f that ignores a variable repeats too. Then the runs must all turn the same way.
            keeps_turning = not self.visit.stayed_within and len(set(np.sign(turns[:, k]))) == 1
            for period in tuning.USUAL_PERIODS:
                repeats = period < width[k] and model.repeats(k, period)
                if repeats and (keeps_turning or not model.repeats(k, period / np.pi)):
                    return k
        return None


def _time_to_change(probes: Probes) -> float:
    """The time in which the quickest variable moves by about its standard deviation."""
    later = np.flatnonzero(probes.position > 0)
    step = np.mean((probes.x[later] - probes.x[later - 1]) ** 2, axis=0)
    moved = (step / np.maximum(probes.x.var(axis=0), tuning.TINY)).max()
    return probes.span / max(np.sqrt(moved), tuning.TINY)


def _depends_on_the_past(residuals: Residuals) -> bool:
    """Whether distant probes at nearly the same x differ much more than successive ones do."""
    from scipy.spatial import KDTree

    probes = residuals.probes
    if residuals.values.var() > probes.coupling.var():  # a wild polynomial would hide it
        residuals = Residuals(probes, probes.coupling)
    stride = 1 + len(probes.x) // tuning.SUBSAMPLE
    x = probes.x[::stride] / np.maximum(probes.x.std(axis=0), tuning.TINY)
    left = residuals.values[::stride]
    early = probes.blocks(tuning.NEIGHBOUR_BLOCKS)[::stride] % 2 == 0
    distances, nearest = KDTree(x[early]).query(x[~early])
    if np.median(distances) > tuning.NEAR_NEIGHBOUR:  # as in many dimensions; any misfit would pass
        return False
    apart = ((left[~early] - left[early][nearest]) ** 2).mean(axis=0) / 2
    return bool((apart > 2 * residuals.fluctuation).any())

"""What a fit tells the user: its figures, and each reason to doubt it."""

from dataclasses import replace

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.closures.fit_report import Fit
from lrclosure.fitting import tuning
from lrclosure.fitting.checking.checks import BLOWN_UP, Trial
from lrclosure.fitting.estimating.estimate import Drift, Estimate
from lrclosure.fitting.estimating.residuals import Residuals
from lrclosure.fitting.sampling.budget import Cost
from lrclosure.fitting.sampling.probes import Probes
from lrclosure.fitting.sampling.visits import ReducedModel
from lrclosure.fitting.terms import Terms

_NO_FUNCTION = (
    "The coupling term is no function of x alone: it also depends on where x has been, as with "
    "hysteresis or poorly separated time scales. No closure of this form can be right. Move the "
    "fast variables that remember longest into x."
)
_NO_POLYNOMIAL = (
    "Try a smaller dt, a higher degree or more terms. If the error stays, the model needs more "
    "than a polynomial with Gaussian noise, and no closure of this form can be right."
)
_BLOWN_UP = (
    "The closure fails its trial: the reduced model blew up, or went to states from which the "
    "coupled system does. Try a smaller dt, or {remedy}."
)
_UNSETTLED = (
    "{lack}, the statistics of the reduced model are still uncertain by {error:.2f}, on a scale "
    "where 1 is no likeness at all. Give {remedy}. If that does not help, the model amplifies tiny "
    "errors, as one with a conserved quantity does, and only short runs of it can be trusted."
)


def regression_report(probes: Probes, terms: Terms, found: Estimate) -> tuple[Fit, Residuals]:
    """The figures that need only the probes, with the costs left at zero.

    The residuals are those of the same terms, fitted without the probes that are held out.
    """
    count, drift = (
        min(tuning.FOLD_BLOCKS, len(probes.x)),
        Drift(probes, terms).given(found.closure.noise),
    )
    folds = np.arange(count) % tuning.FOLDS
    (equations,) = drift.regression.solve_on(
        found.choice, 1.0 * (folds > 0)[None], np.ones((1, terms.equations))
    )
    residuals, fold = drift.residuals(equations), folds[probes.blocks(count)]
    total = terms.pooled(probes.coupling).var(axis=0)
    varies = total > tuning.ROUNDING**2 * terms.pooled(probes.coupling**2).mean(axis=0)

    def relative(variances: Array) -> float:
        """A root mean square in which every slow variable counts alike."""
        ratios = terms.pooled(variances).mean(axis=0)[varies] / total[varies]
        return float(np.sqrt(ratios.mean())) if varies.any() else 0.0

    error, floor = relative(residuals.values[fold == 0] ** 2), relative(residuals.fluctuation)
    region = terms.region(probes.x[fold % 2 == 0], probes.x[fold % 2 == 1])
    most_terms = max(len({(), *chosen}) for chosen in found.choice)
    fit = Fit(error, 0.0, noise_floor=floor, probes=len(fold), terms=most_terms, region=region)
    return fit, residuals


def too_few_probes(residuals: Residuals, terms: Terms, fit: Fit) -> list[str]:
    """For a fit that cannot run the reduced model, and so must judge by the regression alone."""
    independent = residuals.values.size / terms.equations / residuals.redundancy
    needed = max(
        fit.terms, min(terms.slow + 1, tuning.RING_LINEAR_TERMS if terms.ring else tuning.TERMS + 1)
    )
    explained = max(1 - fit.held_out_error**2, tuning.NEAR_ZERO)
    uncertainty = fit.held_out_error * np.sqrt(needed / independent / explained)
    shortfall = max(
        tuning.PROBES_PER_TERM * needed / independent, (uncertainty / tuning.MOST_UNCERTAINTY) ** 2
    )
    if shortfall <= 1:
        return []
    return [
        f"The budget is too small for {needed} terms: {independent:.0f} independent probes leave "
        f"the coupling term uncertain by {min(uncertainty, 1):.0%} of its variation. Spend at "
        f"least {np.ceil(min(shortfall, tuning.MOST_ADVISED)):.0f} times the fast time, on more "
        "states."
    ]


def with_report(
    model: ReducedModel, probes: Probes, found: Estimate, error: float, trial: Trial, cost: Cost
) -> Closure:
    """`error` is the sampling error of the reduced model's statistics."""
    fit, residuals = regression_report(probes, model.terms, found)
    doubts, failed = [], trial.excess > 0
    remembers = failed and _depends_on_the_past(residuals)
    if trial.error == BLOWN_UP:
        doubts.append(_BLOWN_UP.format(remedy=cost.remedy))
    elif failed:
        advice = _NO_FUNCTION if remembers else _NO_POLYNOMIAL
        if trial.chance > tuning.SHARP_TRIAL and not remembers:
            advice = f"So short a trial sometimes fails by chance: give {cost.remedy}. {advice}"
        doubts.append(
            f"The closure fails its trial against the coupled system: the {trial.error.statistic} "
            f"of slow variable {trial.error.variable} is off by {trial.error.size:.2f}, where "
            f"chance explains {trial.chance:.2f}. {advice}"
        )
    if error > tuning.UNCERTAIN and not remembers:
        doubts.append(_UNSETTLED.format(lack=cost.lack, error=error, remedy=cost.remedy))
    fit = replace(
        fit,
        fast_time=cost.time,
        hold=cost.hold,
        warnings=tuple(doubts),
        sampling_error=float(error),
        trial_error=trial.error.size,
        trial_floor=trial.chance,
    )
    return replace(found.closure, fit=fit)


def _depends_on_the_past(residuals: Residuals) -> bool:
    """Whether distant probes at nearly the same x differ much more than successive ones do."""
    from scipy.spatial import KDTree

    probes = residuals.probes
    stride = 1 + len(probes.x) // tuning.NEIGHBOURS
    x, left = (
        probes.x[::stride] / np.maximum(probes.x.std(axis=0), tuning.TINY),
        residuals.values[::stride],
    )
    early = probes.blocks(tuning.NEIGHBOUR_BLOCKS)[::stride] % 2 == 0
    _, nearest = KDTree(x[early]).query(x[~early])
    apart = ((left[~early] - left[early][nearest]) ** 2).mean(axis=0) / 2
    return bool((apart > 2 * residuals.fluctuation).any())

"""What a fit tells the user: its figures, and each reason to doubt it."""

from dataclasses import replace

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.closures.fit_report import Fit
from lrclosure.fitting import tuning
from lrclosure.fitting.checking.checks import BLOWN_UP, Trial
from lrclosure.fitting.estimating.estimate import Estimate, estimate, residual_of
from lrclosure.fitting.estimating.noise import redundancy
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
_NEIGHBOURS = 4000
_FOLDS = 5  # one of which is held out
_PROBES_PER_TERM = 10
_MOST_UNCERTAINTY = 0.25  # of the coupling term, relative to its variation with x


def regression_report(probes: Probes, terms: Terms, dt: float, found: Estimate) -> Fit:
    """The figures that need only the probes. The costs are left at zero."""
    fold = probes.blocks(min(10 * _FOLDS, len(probes.x))) % _FOLDS
    unseen = fold == 0
    trial = estimate(probes.only(~unseen), terms, dt, found, search=False).closure
    residual, total = residual_of(trial, probes), terms.pooled(probes.coupling).var(axis=0)
    varies = total > 1e-24 * terms.pooled(probes.coupling**2).mean(axis=0)

    def relative(errors: Array) -> float:
        """A root mean square in which every slow variable counts alike."""
        ratios = terms.pooled(errors**2).mean(axis=0)[varies] / total[varies]
        return float(np.sqrt(ratios.mean())) if varies.any() else 0.0

    floor = relative(probes.changes(residual))
    region = terms.region(probes.x[fold % 2 == 0], probes.x[fold % 2 == 1])
    most_terms = max(len({(), *chosen}) for chosen in found.choice)
    error = relative(residual[unseen])
    return Fit(error, 0.0, noise_floor=floor, probes=len(fold), terms=most_terms, region=region)


def too_few_probes(probes: Probes, terms: Terms, found: Estimate, fit: Fit) -> list[str]:
    """For a fit that cannot run the reduced model, and so must judge by the regression alone."""
    independent = len(terms.pooled(probes.x)) / redundancy(
        probes, residual_of(found.closure, probes)
    )
    needed = max(fit.terms, min(len(terms.simplest(1).candidates), 5 if terms.ring else 10**9))
    explained = max(1 - fit.held_out_error**2, 1e-6)
    uncertainty = fit.held_out_error * np.sqrt(needed / independent / explained)
    shortfall = max(_PROBES_PER_TERM * needed / independent, (uncertainty / _MOST_UNCERTAINTY) ** 2)
    if shortfall <= 1:
        return []
    return [
        f"The budget is too small for {needed} terms: {independent:.0f} independent probes leave "
        f"the coupling term uncertain by {min(uncertainty, 1):.0%} of its variation. Spend at "
        f"least {np.ceil(min(shortfall, 100)):.0f} times the fast time, on more states."
    ]


def with_report(
    model: ReducedModel, probes: Probes, found: Estimate, error: float, trial: Trial, cost: Cost
) -> Closure:
    """`error` is the sampling error of the reduced model's statistics."""
    doubts = []
    failed = trial.error.size > max(trial.chance + tuning.WRONG, 1.2 * trial.worst_chance)
    remembers = failed and _depends_on_the_past(probes, residual_of(found.closure, probes))
    if trial.error is BLOWN_UP:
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
        regression_report(probes, model.terms, model.dt, found),
        fast_time=cost.time,
        hold=cost.hold,
        warnings=tuple(doubts),
        sampling_error=float(error),
        trial_error=trial.error.size,
        trial_floor=trial.chance,
    )
    return replace(found.closure, fit=fit)


def _depends_on_the_past(probes: Probes, residual: Array) -> bool:
    """Whether distant probes at nearly the same x differ much more than successive ones do."""
    from scipy.spatial import KDTree

    stride = 1 + len(probes.x) // _NEIGHBOURS
    x, left = probes.x[::stride] / np.maximum(probes.x.std(axis=0), 1e-300), residual[::stride]
    early = probes.blocks(8)[::stride] % 2 == 0
    _, nearest = KDTree(x[early]).query(x[~early])
    apart = ((left[~early] - left[early][nearest]) ** 2).mean(axis=0) / 2
    return bool((apart > 2 * (probes.changes(residual) ** 2).mean(axis=0)).any())

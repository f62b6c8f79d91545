"""The figures that a fit gives the user. `diagnosis.py` words its warning."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.closures.coefficients import estimated_values
from lrclosure.closures.fit_report import Fit
from lrclosure.fitting import tuning
from lrclosure.fitting.checking.diagnosis import Evidence
from lrclosure.fitting.estimating.estimate import Drift, Estimate
from lrclosure.fitting.estimating.residuals import Residuals
from lrclosure.fitting.sampling.probes import Probes
from lrclosure.fitting.terms import Terms


def regression_report(probes: Probes, terms: Terms, found: Estimate) -> tuple[Fit, Residuals]:
    """The figures that need only the probes, with the costs left at zero.

    The residuals are those of the same terms, fitted without the probes that are held out.
    """
    count, drift = (
        min(tuning.FOLD_BLOCKS, len(probes.x)),
        Drift(probes, terms).given(found.closure.noise),
    )
    folds = np.arange(count) % tuning.FOLDS
    groups = np.arange(count) * tuning.JACKKNIFE // count
    subsets = 1.0 * np.array([folds > 0, *(groups != one for one in np.unique(groups))])
    equations, *others = replace(drift.regression, proportional=found.proportional).solve_on(
        found.choice, subsets, np.ones((len(subsets), terms.equations))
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
    region = replace(region, periods=terms.periods)
    fit = Fit(error, 0.0, noise_floor=floor, probes=len(fold), terms=most_terms, region=region)
    deviations = _deviations(found.closure, map(drift.unbounded_closure, others))
    return replace(fit, deviations=deviations), residuals


def _deviations(closure: Closure, jackknife: Iterable[Closure]) -> Array | None:
    """Each of those closures leaves out another group of the probes."""
    values = [estimated_values(one.parts) for one in jackknife]
    if {len(one) for one in values} != {len(estimated_values(closure.parts))}:
        return None
    return ((values - np.mean(values, axis=0)) * np.sqrt(1 - 1 / len(values))).astype(np.float32)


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


def with_report(found: Estimate, evidence: Evidence) -> Closure:
    fit, residuals = regression_report(evidence.probes, evidence.model.terms, found)
    fit = replace(
        fit,
        fast_time=evidence.cost.time,
        hold=evidence.cost.hold,
        warnings=evidence.doubts(residuals, found.closure),
        sampling_error=evidence.error,
        trial_error=evidence.trial.error.size,
        trial_floor=evidence.trial.chance,
    )
    return replace(found.closure, fit=fit)

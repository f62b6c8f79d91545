"""The figures that a fit gives the user. `diagnosis.py` words its warning."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from lrclosure.arrays import Array
from lrclosure.checking.doubts import about
from lrclosure.closures.closure import Closure
from lrclosure.closures.coefficients import estimated_values
from lrclosure.closures.fit_report import Fit
from lrclosure.closures.resamples import Resamples
from lrclosure.fitting import tuning
from lrclosure.fitting.checking.diagnosis import Evidence
from lrclosure.fitting.checking.resampling import halves
from lrclosure.fitting.estimating.estimate import Drift, Estimate
from lrclosure.fitting.estimating.residuals import Residuals
from lrclosure.fitting.sampling.probes import Probes
from lrclosure.fitting.terms import Terms


def regression_report(probes: Probes, terms: Terms, found: Estimate) -> tuple[Fit, Residuals]:
    """The figures that need only the probes, with the costs left at zero.

    The residuals are those of the same terms, fitted without the probes that are held out.
    """
    drift, subsets = Drift(probes, terms).given(found.closure.noise), halves(probes)
    regression = replace(drift.regression, proportional=found.proportional)
    by_half = regression.solve_on(found.choice, subsets, np.ones((len(subsets), terms.equations)))
    residuals = drift.residuals(by_half[0])
    held_out = subsets[1, probes.blocks(subsets.shape[1])] > 0
    total = terms.pooled(probes.coupling).var(axis=0)
    varies = total > tuning.ROUNDING**2 * terms.pooled(probes.coupling**2).mean(axis=0)

    def relative(variances: Array) -> float:
        """A root mean square in which every slow variable counts alike."""
        ratios = terms.pooled(variances).mean(axis=0)[varies] / total[varies]
        return float(np.sqrt(ratios.mean())) if varies.any() else 0.0

    error, floor = relative(residuals.values[held_out] ** 2), relative(residuals.fluctuation)
    region = terms.region(probes.x[held_out], probes.x[~held_out])
    most_terms = max(len({(), *chosen}) for chosen in found.choice)
    region = replace(region, periods=terms.periods)
    fit = Fit(error, 0.0, noise_floor=floor, probes=len(probes.x), terms=most_terms, region=region)
    deviations = _deviations(found.closure, map(drift.closure, by_half))
    return replace(fit, deviations=deviations), residuals


def _deviations(closure: Closure, of_halves: Iterable[Closure]) -> Array | None:
    """The coefficients of two opposite halves differ by twice their standard errors."""
    values = [estimated_values(one.parts) for one in of_halves]
    if {len(one) for one in values} != {len(estimated_values(closure.parts))}:
        return None
    return (np.subtract(values[::2], values[1::2]) / np.sqrt(2 * len(values))).astype(np.float32)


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
    found: Estimate,
    probes: Probes,
    evidence: Mapping[str, Evidence],
    resamples: Resamples | None,
    left_out: Mapping[str, str] = {},
) -> Closure:
    """`evidence` is by system, and the figures are those of the worst system."""
    worst = max(evidence.values(), key=lambda one: one.excess)
    fit, _ = regression_report(probes, worst.model.terms, found)
    doubts = {name: one.doubt(found.closure) for name, one in evidence.items()} | dict(left_out)
    errors = [one.error for one in evidence.values() if one.error is not None]
    fit = replace(
        fit,
        fast_time=worst.cost.time,
        hold=worst.cost.hold,
        warnings=tuple(
            about(name, doubt) if len(doubts) > 1 else doubt
            for name, doubt in doubts.items()
            if doubt
        ),
        sampling_error=max(errors) if len(errors) == len(evidence) else None,
        trial_error=worst.trial.error.size,
        trial_floor=worst.trial.chance,
        resamples=resamples,
    )
    return replace(found.closure, fit=fit)

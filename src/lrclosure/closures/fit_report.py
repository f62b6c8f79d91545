"""What a fit says about itself: what it cost, and how far to trust it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from lrclosure.arrays import Array, dense_array
from lrclosure.closures.matrices import matrix_from, matrix_variables
from lrclosure.closures.probed_region import Region
from lrclosure.closures.resamples import Resamples, resample_variables, resamples_from
from lrclosure.exceptions import TrustWarning, warn
from lrclosure.netcdf import Variable

MOST_OUTSIDE = 0.25  # the share of a run that may lie outside the probed states
_NUMBERS = {
    "held_out_error": "error on held-out probes, relative to their standard deviation",
    "noise_floor": "held-out error that the fast fluctuations would give alone",
    "fast_time": "fast time spent on the fit",
    "hold": "fast time of one probe",
    "probes": "slow states that were probed",
    "terms": "most terms in the equation of one slow variable",
    "sampling_error": "how far the reduced model's statistics would move with other probes",
    "trial_error": "how far its statistics are from those of short runs of the coupled system",
    "trial_floor": "trial error that chance would give alone",
}


@dataclass(frozen=True, eq=False)
class Fit:
    """How a closure was fitted, and how far to trust it. It is saved with the closure.

    Attributes
    ----------
    trial_error : float or None
        The distance between the statistics of the reduced model and of the coupled system, from 0
        for equal to about 1. Like the next two, it is None if it was not measured, as by
        `probed_closure`.
    trial_floor : float or None
        The distance that chance alone would give.
    sampling_error : float or None
        How far the statistics of the reduced model would move if the fit were repeated.
    held_out_error : float
        The root mean square error on probes that the regression did not see, over their standard
        deviation.
    noise_floor : float
        The `held_out_error` that the exact closure would have, since probes are noisy.
    fast_time : float
        The fast time that the fit spent. For a series, it is in the series' own unit, as is `hold`.
    probes : int
    hold : float
        The length of one probe.
    terms : int
        The most terms in one equation.
    warnings : tuple of str
        Each reason to doubt the closure.
    """

    held_out_error: float
    fast_time: float
    warnings: tuple[str, ...] = ()
    noise_floor: float = 0.0
    hold: float = 0.0
    probes: int = 0
    terms: int = 0
    region: Region | None = field(default=None, repr=False)
    sampling_error: float | None = None
    trial_error: float | None = None
    trial_floor: float | None = None
    from_series: bool = field(default=False, repr=False)
    deviations: Array | None = field(default=None, repr=False)  # see `coefficient_table`
    resamples: Resamples | None = field(default=None, repr=False)

    def raise_warnings(self) -> None:
        for doubt in self.warnings:
            warn(doubt, TrustWarning)

    def warn_if_outside(self, x: Array) -> None:
        """By distance alone, which is all that a closure without resamples allows.

        `x` holds states of a reduced run, with the slow variables on the last axis.
        """
        if self.region is None or not x.size:
            return
        if (share := self.region.share_outside(x.reshape(-1, x.shape[-1]))) > MOST_OUTSIDE:
            warn(
                f"The run spends {share:.0%} of its time outside the states that were probed, "
                f"where the closure is a guess. {self.remedy_for_a_run}",
                TrustWarning,
            )

    @property
    def remedy_for_a_run(self) -> str:
        if self.from_series:
            return "Fit again, to a series that covers the states of this run."
        return (
            "Fit one closure for this run too: give fit_closure the System of this run in `also`, "
            "or steady drives that span the run's drive in `drives`."
        )


def fit_variables(fit: Fit) -> dict[str, Variable]:
    variables = {
        f"fit_{name}": Variable("", float(getattr(fit, name)), long_name)
        for name, long_name in _NUMBERS.items()
        if getattr(fit, name) is not None
    }
    variables["fit_warnings"] = Variable("", "\n".join(fit.warnings), "one warning per line")
    if fit.from_series:
        variables["fit_from_series"] = Variable("", 1.0, "the probes came from a recorded run")
    if fit.deviations is not None:
        meaning = "changes of the constants and coefficients, whose squares sum to their variances"
        variables["fit_deviations"] = Variable("replicate estimate", fit.deviations, meaning)
    if region := fit.region:
        variables |= {
            "fit_landmarks": Variable(
                "landmark landmark_axis", region.landmarks, "some of the probed states"
            ),
            **matrix_variables(
                "fit_whitening",
                Variable("landmark_axis whitened_axis", region.whitening, "map to unit covariance"),
            ),
            "fit_radius": Variable("", region.radius, "whitened reach of a landmark"),
        }
    return variables | resample_variables(fit.resamples)


def fit_from(stored: Mapping[str, Any]) -> Fit | None:
    if "fit_held_out_error" not in stored:
        return None
    numbers: dict[str, Any] = {
        name: float(stored[f"fit_{name}"]) for name in _NUMBERS if f"fit_{name}" in stored
    }
    numbers |= {name: int(numbers[name]) for name in ("probes", "terms")}
    region = None
    if "fit_radius" in stored:
        region = Region(
            stored["fit_landmarks"],
            dense_array("whitening", matrix_from(stored, "fit_whitening")),
            float(stored["fit_radius"]),
            stored.get("periods"),
        )
    lines = tuple(str(stored["fit_warnings"]).splitlines())
    return Fit(
        **numbers,
        warnings=lines,
        region=region,
        from_series="fit_from_series" in stored,
        deviations=stored.get("fit_deviations"),
        resamples=resamples_from(stored),
    )

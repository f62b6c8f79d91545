"""What a fit says about itself: what it cost, and how far to trust it."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from lrclosure.arrays import Array, dense_array
from lrclosure.closures.matrices import matrix_from, matrix_variables
from lrclosure.closures.probed_region import Region
from lrclosure.closures.resamples import Resamples, resample_variables, resamples_from
from lrclosure.exceptions import TrustWarning, callers_level
from lrclosure.netcdf import Variable

_MOST_OUTSIDE = 0.25
_RANGE_MARGIN = 0.1  # of the fitted range of a variable
_NUMBERS = {
    "held_out_error": "error on held-out probes, relative to their standard deviation",
    "noise_floor": "held-out error that the fast fluctuations would give alone",
    "fast_time": "fast time spent on the fit",
    "hold": "fast time for which each slow state was frozen",
    "probes": "slow states that were probed",
    "terms": "most terms in the equation of one slow variable",
    "sampling_error": "how far the reduced model's statistics would move with other probes",
    "trial_error": "how far its statistics are from those of short runs of the coupled system",
    "trial_floor": "trial error that chance would give alone",
}


@dataclass(frozen=True, eq=False)
class Fit:
    """What a fitted closure has as `closure.fit`. It is saved with the closure.

    `held_out_error` is the root mean square error on probes that the regression did not see,
    over their standard deviation. Probes are short means, so even the exact closure has an error,
    which is about `noise_floor`.

    `trial_error` is the distance between the statistics of the reduced model and of the coupled
    system, from 0 for equal to about 1, of which chance explains `trial_floor`. `sampling_error` is
    how far the reduced model would move if the probes were drawn again. All three are None where
    they were not measured, as by `probed_closure`.

    The fit spent `fast_time` in all, on so many `probes` that each last `hold`; for a series, both
    times are in its own unit. `terms` is the most in one equation, and `warnings` has each doubt.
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
            warnings.warn(doubt, TrustWarning, stacklevel=callers_level())

    def warn_if_outside(self, x: Array) -> None:
        """`x` holds states of a reduced run, with the slow variables on the last axis."""
        if self.region is None or not x.size:
            return
        states = x.reshape(-1, x.shape[-1])
        share = max(self.region.share_outside(states), self._share_beyond_range(states))
        if share > _MOST_OUTSIDE:
            given = (
                "a series that visits them"
                if self.from_series
                else "states of this run as `states`"
            )
            warnings.warn(
                f"The run spends {share:.0%} of its time outside the states that were probed, "
                f"where the closure is a guess. Fit again, and give {given}.",
                TrustWarning,
                stacklevel=callers_level(),
            )

    def _share_beyond_range(self, states: Array) -> float:
        """Of the worst variable. The region overlooks a single variable that strays among many."""
        if self.resamples is None:
            return 0.0
        basis = self.resamples.pattern.basis
        margin = _RANGE_MARGIN * (basis.upper - basis.lower)
        shares = ((states < basis.lower - margin) | (states > basis.upper + margin)).mean(axis=0)
        shares[basis.angles] = 0
        return float(shares.max())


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

"""What a fit says about itself: what it cost, and how far to trust it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from lrclosure.netcdf import Variable


@dataclass(frozen=True, eq=False)
class Fit:
    held_out_error: float
    fast_time: float
    warnings: tuple[str, ...] = ()


def fit_variables(fit: Fit) -> dict[str, Variable]:
    return {
        "fit_held_out_error": Variable("", float(fit.held_out_error), "error on held-out probes"),
        "fit_fast_time": Variable("", float(fit.fast_time), "fast time spent on the fit"),
        "fit_warnings": Variable("", "\n".join(fit.warnings), "one warning per line"),
    }


def fit_from(stored: Mapping[str, Any]) -> Fit | None:
    if "fit_held_out_error" not in stored:
        return None
    return Fit(
        held_out_error=float(stored["fit_held_out_error"]),
        fast_time=float(stored["fit_fast_time"]),
        warnings=tuple(str(stored["fit_warnings"]).splitlines()),
    )

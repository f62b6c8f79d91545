"""The public functions that take a user's data. Each reads them, and hands them to the science."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.diagnostics.forecast import scored
from lrclosure.diagnostics.per_variable import summarise_variables
from lrclosure.diagnostics.scoring import Score, on_common_bins, score_all
from lrclosure.diagnostics.statistics import Diagnostics, pooled_statistics
from lrclosure.exceptions import InputError
from lrclosure.formulas.general import general_closure
from lrclosure.formulas.linear import papers_closure
from lrclosure.readers.forecasts import read_forecasts
from lrclosure.readers.matrices import follow_labels
from lrclosure.readers.memory import as_runs, as_series
from lrclosure.response.estimate import Response, estimate, require_estimable
from lrclosure.steps import require_positive

if TYPE_CHECKING:
    import xarray


def estimate_response(
    z: Any,
    dt: float | None = None,
    window: float | Literal["auto"] = "auto",
    *,
    translation_invariant: bool = False,
) -> Response:
    """R* = (integral over s from 0 to `window` of <z(t + s) z(t)^T>) Sigma^-1, about the mean.

    `z` is an array over (time, variable) or (member, time, variable), or an xarray or pandas
    object, whose times give `dt`. With `translation_invariant`, the variables are equivalent sites
    of a ring and everything is averaged around it. Each reason to doubt the result is raised as a
    `TrustWarning` and kept in `warnings`.
    """
    series = as_series(z, dt, partial(require_estimable, ring=translation_invariant))
    return estimate(series, window, translation_invariant).response


def linear_closure(response: Response, Lx: Any, Ly: Any, x_star: Any) -> Closure:
    """Ly mean + Ly R* Lx (x - x_star), for dx/dt = f(x) + Ly z and dz/dtau = g(z) + Lx x.

    tau is the time of the series behind `response`, which was run with x frozen at `x_star`.
    The matrices may be dense or scipy.sparse; a DataFrame or a DataArray follows its labels.
    """
    return _following_labels(response, Lx, Ly, x_star, epsilon=None)


def stochastic_closure(
    response: Response, Lx: Any, Ly: Any, x_star: Any, *, epsilon: float = 1.0
) -> Closure:
    """The linear closure plus white noise of covariance epsilon Ly (R* Sigma + Sigma R*^T) Ly^T.

    `epsilon` is the slow time that passes in one time unit of the series.
    """
    require_positive("epsilon", epsilon)
    return _following_labels(response, Lx, Ly, x_star, epsilon)


def _following_labels(
    response: Response, Lx: Any, Ly: Any, x_star: Any, epsilon: float | None
) -> Closure:
    if not isinstance(response, Response):
        raise InputError(
            f"response is a {type(response).__name__}; give the result of estimate_response."
        )
    Lx, Ly, x_star, slow_labels = follow_labels(Lx, Ly, x_star, response)
    closure = papers_closure(response, Lx, Ly, x_star, epsilon)
    return replace(closure, labels={**closure.labels, **slow_labels})


def response_closure(
    z: Any,
    coupling: Callable[[Array, Array], Any],
    forcing: Callable[[Array, Array], Any],
    x_star: Any,
    dt: float | None = None,
    window: float | Literal["auto"] = "auto",
    *,
    epsilon: float | None = None,
) -> Closure:
    """The closure of dx/dt = f(x) + coupling(x, z) and dz/dtau = g(z) + forcing(x, z).

    `z` is a series, as for `estimate_response`, that was run with x frozen at `x_star`; it draws
    the same warnings. Both functions get the variables on the last axis, and are much faster if
    they take many states at once. `coupling` must be of the form a(z) + b(z) x.

    The closure is the time mean of coupling(x, z) (1 + w . (x - x_star)), where w is the
    quasi-Gaussian change in the weight of z per unit of x. With `epsilon`, the slow time that
    passes in one time unit of the series, it also has the white noise that the coupling implies.
    """
    return general_closure(
        as_series(z, dt, require_estimable), coupling, forcing, x_star, window, epsilon
    )


def series_closure(
    f: Callable[[Array], Any],
    x: Any,
    dt: float | None = None,
    *,
    translation_invariant: bool = False,
    degree: int | None = None,
    terms: int | None = None,
    periods: Any = None,
) -> Closure:
    """The closure of `fit_closure`, from the slow variables `x` of a run of the full model.

    `f(x)` is the slow tendency without the coupling, in the time unit of the series. `x` is laid
    out as for `estimate_response`, and is read a piece at a time. It may also be a list of runs of
    unequal length. Angles may be wrapped or not. `closure.fit` says how far to trust the result,
    and a reason to doubt it is raised as a `TrustWarning`.
    """
    from lrclosure.fitting.from_series import fit_to_series  # which `lrclosure fit` does without
    from lrclosure.fitting.sampling.recorded import in_equal_pieces

    runs = as_runs(x, dt)
    series = runs[0] if len(runs) == 1 else in_equal_pieces(runs)
    return fit_to_series(f, series, translation_invariant, degree, terms, periods)


def diagnose(
    x: Any,
    dt: float | None = None,
    *,
    max_lag: float = 20.0,
    bins: int = 200,
    limits: tuple[float, float] | None = None,
) -> Diagnostics:
    """The PDF and the three correlations of a slow series, laid out as for `estimate_response`.

    As in the paper, the correlations are not centred, and the cross-correlation pairs each
    variable with the next, the last with the first. `limits` default to the range of the data.
    The variables are pooled, as suits a ring, and it warns if their sizes differ tenfold.
    """
    return pooled_statistics(as_series(x, dt), max_lag, bins, limits)


def diagnose_variables(
    x: Any,
    dt: float | None = None,
    *,
    max_lag: float | None = None,
    segment: float | None = None,
    bins: int = 100,
    limit: float = 5.0,
) -> xarray.Dataset:
    """The `mean`, `deviation`, `pdf`, `autocorrelation` and `spectrum` of each variable.

    The last three are of (x - mean) / deviation, over all members, and NaN for a constant. The PDF
    has `bins` within `limit` deviations of the mean, and `outside` is the fraction beyond them.
    The spectrum is Welch's, one-sided, from half-overlapping Hann windows that last `segment`.
    By default `max_lag` is an eighth of the series, up to 2048 steps, and `segment` four times it.
    """
    return summarise_variables(as_series(x, dt), max_lag, segment, bins, limit)


def compare(
    model: Any,
    reference: Any,
    dt: float | None = None,
    *,
    max_lag: float = 20.0,
    bins: int = 200,
    seed: int = 0,
) -> dict[str, Score]:
    """A `Score` of a model against a reference, for the name of each diagnostic.

    Give two slow series, which are then diagnosed on common bins, or two `Diagnostics`.
    """
    if isinstance(model, Diagnostics) != isinstance(reference, Diagnostics):
        raise InputError("Give two series or two results of diagnose(), not one of each.")
    if not isinstance(model, Diagnostics):
        pair = as_series(model, dt), as_series(reference, dt)
        model, reference = on_common_bins(*pair, max_lag, bins)
    return score_all(model, reference, seed)


def score_forecast(ensemble: Any, truth: Any, dt: float | None = None) -> xarray.Dataset:
    """The `rmse`, `spread`, `crps` and `energy_score` of ensemble forecasts, over `lead`.

    `ensemble` is over (start, member, lead, variable) and `truth` over (start, lead, variable).
    The leads are dt, 2 dt and so on, or without `dt` the `lead` coordinate of a DataArray.
    In xarray objects the first three are known by their usual names, as in climpred and GRIB, by
    their CF standard names or by their types. All other dimensions are variables, and labels are
    matched. The last two scores are the fair ones. With M members, a calibrated ensemble has a
    spread of sqrt(M / (M + 1)) times its error.

    >>> score_forecast([[[[0.0]], [[2.0]]]], [[[3.0]]], dt=0.5).crps.item()
    1.0
    """
    return scored(*read_forecasts(ensemble, truth, dt))

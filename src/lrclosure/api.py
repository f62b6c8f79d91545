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
    """Estimate R* from a run of the fast variables with x frozen.

    R* is the integral of <z(t + s) z(t)^T> over s from 0 to `window`, times the inverse covariance,
    with z taken about its mean. Each reason to doubt the result is raised as a `TrustWarning`, and
    kept in `Response.warnings`.

    Parameters
    ----------
    z : array, xarray or pandas object
        Over (time, variable) or (member, time, variable).
    dt : float, optional
        The time between samples. An xarray or pandas object with times needs none.
    window : float or "auto"
        The upper limit of the lag integral. "auto" is twice the lag at which every autocorrelation
        has fallen to 0.05.
    translation_invariant : bool
        Whether the variables are equivalent sites of a ring. Everything is then averaged around the
        ring.

    Returns
    -------
    Response
    """
    series = as_series(z, dt, partial(require_estimable, ring=translation_invariant))
    return estimate(series, window, translation_invariant).response


def linear_closure(response: Response, Lx: Any, Ly: Any, x_star: Any) -> Closure:
    """The paper's closure, Ly mean + Ly R* Lx (x - x_star).

    It is for the model dx/dt = f(x) + Ly z and dz/dtau = g(z) + Lx x.

    Parameters
    ----------
    response : Response
        From a fast run with x frozen at `x_star`.
    Lx : array
        Over (fast, slow), per unit of the time of that run. It may be scipy.sparse. A DataFrame or
        a DataArray is matched to the fast variables by its labels.
    Ly : array
        Over (slow, fast), in the same forms.
    x_star : float or array

    Returns
    -------
    Closure
    """
    return _following_labels(response, Lx, Ly, x_star, epsilon=None)


def stochastic_closure(
    response: Response, Lx: Any, Ly: Any, x_star: Any, *, epsilon: float = 1.0
) -> Closure:
    """The paper's closure plus white noise of covariance epsilon Ly (R* Sigma + Sigma R*^T) Ly^T.

    Parameters
    ----------
    response, Lx, Ly, x_star
        As for `linear_closure`.
    epsilon : float
        The slow time that passes in one time unit of the fast run.

    Returns
    -------
    Closure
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
    """The paper's closure for dx/dt = f(x) + coupling(x, z) and dz/dtau = g(z) + forcing(x, z).

    The closure is the time mean of coupling(x, z) (1 + w . (x - x_star)), where w is the quasi-
    Gaussian change in the weight of z per unit of x. The series draws the same warnings as in
    `estimate_response`.

    Parameters
    ----------
    z : array, xarray or pandas object
        A run of the fast variables with x frozen at `x_star`.
    coupling, forcing : callable
        Functions of (x, z), with the variables on the last axis. They are much faster if they take
        many states at once. `coupling` must have the form a(z) + b(z) x.
    x_star : float or array
    dt, window
        As for `estimate_response`.
    epsilon : float, optional
        The slow time that passes in one time unit of the series. If it is given, the closure also
        has the white noise that the coupling implies.

    Returns
    -------
    Closure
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
    """The closure of `fit_closure`, from the slow variables of a run of the full model.

    A reason to doubt the result is raised as a `TrustWarning`.

    Parameters
    ----------
    f : callable
        The slow tendency without the coupling term, in the time unit of the series.
    x : array, xarray or pandas object
        Over (time, variable) or (member, time, variable), or a list of runs of unequal length. It
        is read a piece at a time. Angles may be wrapped or not.
    dt : float, optional
        The time between samples. An xarray or pandas object with times needs none.
    translation_invariant, degree, terms, periods
        As for `fit_closure`.

    Returns
    -------
    Closure
        Its `fit` says how far to trust it.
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
    """The PDF and the three correlations of the slow variables, pooled as suits a ring.

    As in the paper, the correlations are not centred. The cross-correlation pairs each variable
    with the next, and the last with the first. Variables whose sizes differ tenfold draw a warning;
    use `diagnose_variables` for those.

    Parameters
    ----------
    x : array, xarray or pandas object
        Over (time, variable) or (member, time, variable).
    dt : float, optional
        The time between samples. An xarray or pandas object with times needs none.
    max_lag : float
    bins : int
    limits : tuple of float, optional
        Of the bins, by default the range of the data.

    Returns
    -------
    Diagnostics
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
    """The statistics of each variable by itself.

    Parameters
    ----------
    x : array, xarray or pandas object
        Over (time, variable) or (member, time, variable).
    dt : float, optional
        The time between samples. An xarray or pandas object with times needs none.
    max_lag : float, optional
        By default an eighth of the series, and at most 2,048 samples.
    segment : float, optional
        The length of the half-overlapping Hann windows of Welch's spectrum. By default four times
        `max_lag`.
    bins : int
    limit : float
        The bins cover this many standard deviations on either side of the mean.

    Returns
    -------
    xarray.Dataset
        The `mean` and `deviation` of each variable, and the `pdf`, `autocorrelation` and one-sided
        `spectrum` of (x - mean) / deviation, which are NaN for a constant. `outside` is the
        fraction of the values beyond the bins.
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
    """Score a model against a reference, by each diagnostic.

    Parameters
    ----------
    model, reference : array, xarray or pandas object, or Diagnostics
        Two series of the slow variables, which are diagnosed on common bins, or two `Diagnostics`.
    dt, max_lag, bins
        As for `diagnose`.
    seed : int
        For the bootstrap behind the intervals.

    Returns
    -------
    dict of str to Score
        By the name of the diagnostic.
    """
    if isinstance(model, Diagnostics) != isinstance(reference, Diagnostics):
        raise InputError("Give two series or two results of diagnose(), not one of each.")
    if not isinstance(model, Diagnostics):
        pair = as_series(model, dt), as_series(reference, dt)
        model, reference = on_common_bins(*pair, max_lag, bins)
    return score_all(model, reference, seed)


def score_forecast(ensemble: Any, truth: Any, dt: float | None = None) -> xarray.Dataset:
    """Score ensemble forecasts against the truth.

    In xarray objects, the start, the member and the lead are recognised by their usual names, as in
    climpred and GRIB, by their CF standard names or by their types. All other dimensions are
    variables, and labels are matched.

    Parameters
    ----------
    ensemble : array or xarray object
        Over (start, member, lead, variable).
    truth : array or xarray object
        Over (start, lead, variable).
    dt : float, optional
        The leads are dt, 2 dt and so on. Without it they are the `lead` coordinate.

    Returns
    -------
    xarray.Dataset
        The `rmse`, the `spread`, and the fair `crps` and `energy_score`, over `lead`. A calibrated
        ensemble of M members has a spread of sqrt(M / (M + 1)) times its error.

    Examples
    --------
    >>> score_forecast([[[[0.0]], [[2.0]]]], [[[3.0]]], dt=0.5).crps.item()
    1.0
    """
    return scored(*read_forecasts(ensemble, truth, dt))

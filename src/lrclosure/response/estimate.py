"""The quasi-Gaussian response operator of a time series."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from lrclosure import netcdf
from lrclosure.arrays import Array
from lrclosure.exceptions import InputError, TrustWarning
from lrclosure.labels import Labels, along, mirrored, with_labels
from lrclosure.netcdf import Variable
from lrclosure.response import moments, trust
from lrclosure.response.ring import circulant
from lrclosure.room import require_room, usable_memory
from lrclosure.series.series import Series
from lrclosure.steps import require_positive, steps_to_cover

if TYPE_CHECKING:
    import xarray

_MATRICES = 12  # over (variable, variable), that are held at once besides those of the blocks


@dataclass(frozen=True, eq=False)
class Response:
    """The statistics of the fast dynamics at one frozen slow state.

    Attributes
    ----------
    operator : array
        R*. Its element (i, j) is the change in the mean of variable i per unit of steady forcing of
        variable j.
    standard_error : array
        Of each element of R*.
    blocks : int
        The number of independent blocks of the series behind the standard error.
    mean, covariance : array
        Of the series.
    lag : array
    correlation : array
        The autocorrelation of each variable, over (lag, variable).
    names : tuple of str
        The names that the series gave its variables.
    time_units : str
        The unit that the series gave its time.
    missing : tuple of int
        The positions of the series' cells that never had a value.
    warnings : tuple of str
        Each reason to doubt the result.
    """

    mean: Array
    covariance: Array
    operator: Array
    standard_error: Array
    blocks: int
    lag: Array
    correlation: Array
    names: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    time_units: str = ""
    labels: Labels = field(default_factory=dict, repr=False)
    missing: tuple[int, ...] = field(default=(), repr=False)

    @property
    def window(self) -> float:
        """The upper limit of the lag integral."""
        return float(self.lag[-1])

    def interval(self, level: float = 0.95) -> tuple[Array, Array]:
        """The confidence interval of each element of R*.

        Parameters
        ----------
        level : float

        Returns
        -------
        low, high : array
        """
        from scipy.special import stdtrit

        if not 0 < level < 1:
            raise InputError(f"level is {level}; give a probability between 0 and 1.")
        half_width = stdtrit(self.blocks - 1, (1 + level) / 2) * self.standard_error
        return self.operator - half_width, self.operator + half_width

    def to_dataset(self) -> xarray.Dataset:
        """The response as `save` writes it.

        Returns
        -------
        xarray.Dataset
            The labels of a matrix's columns have the prefix ``forced_``.
        """
        return netcdf.to_dataset("response", response_variables(self), response_attributes(self))

    def save(self, path: str | Path) -> None:
        """Write a NetCDF file, which `load_response` reads.

        Parameters
        ----------
        path : str or Path
        """
        netcdf.write(path, "response", response_variables(self), response_attributes(self))


class Estimate(NamedTuple):
    """A response, with what was gathered on the way to it."""

    response: Response
    seen: moments.Survey
    sums: moments.BlockSums
    lagged_covariance: Array | None  # over (lag, offset), for a ring


def require_estimable(series: Series, ring: bool = False) -> None:
    if series.members * series.samples <= series.variables and not ring:
        raise InputError(
            f"The series has {series.samples} times and {series.variables} variables, too few "
            "times for a covariance. Is it transposed? Give (time, variable), or a longer run."
        )
    if ring and series.missing:
        raise InputError("Some sites have no values, so the rest are no ring to average over.")
    matrices = _MATRICES + (0 if ring else 2 * moments.BLOCKS)
    most = int(np.sqrt(usable_memory() / 8 / matrices))
    remedy = f"Give at most {most:,} variables, such as the leading EOFs."
    require_room(
        8 * matrices * series.variables**2, f"R* of {series.variables:,} variables", remedy
    )


def estimate(series: Series, window: float | Literal["auto"], ring: bool) -> Estimate:
    """R* is the lag integral of the covariance, times the inverse of the covariance."""
    require_estimable(series, ring)
    given_lags = None if window == "auto" else _window_lags(window, series)
    seen = moments.survey(series)
    if seen.constant.all():
        raise InputError("Every variable is constant; give a series that fluctuates.")
    mean = np.full_like(seen.mean, seen.mean.mean()) if ring else seen.mean
    lags = given_lags or trust.automatic_lags(series, seen.mean)
    if ring:
        correlation, lagged_covariance = moments.ring_covariance(series, mean, lags)
        correlation[:] = (correlation * ~seen.constant).mean(axis=1, keepdims=True)
    else:
        correlation = moments.autocorrelation(series, mean, lags) * ~seen.constant
        lagged_covariance = None

    sums = moments.block_sums(series, mean, [lags], ring)
    matrix = circulant if ring else np.asarray
    samples, pairs = sums.samples.sum(), sums.pairs.sum()
    covariance = matrix(sums.products.sum(axis=0)) / samples
    integral = matrix(sums.integrals.sum(axis=0)[0]) / pairs
    inverse, singular = trust.guarded_inverse(covariance, seen.constant, series.names)
    operator = integral @ inverse

    # Each block's first-order influence on R*; their spread is the standard error.
    variance, blocks = np.zeros_like(operator), len(sums.samples)
    for b in range(blocks):
        d_integral = (matrix(sums.integrals[b, 0]) - sums.pairs[b, 0] * integral) / pairs
        d_covariance = (matrix(sums.products[b]) - sums.samples[b] * covariance) / samples
        variance += ((d_integral - operator @ d_covariance) @ inverse) ** 2

    found = singular + trust.doubts(series, seen, correlation)
    for doubt in found:
        warnings.warn(doubt, TrustWarning, stacklevel=3)
    response = Response(
        mean=mean,
        covariance=covariance,
        operator=operator,
        standard_error=np.sqrt(variance * blocks / (blocks - 1)),
        blocks=blocks,
        lag=series.dt * np.arange(lags + 1),
        correlation=correlation,
        names=series.names,
        warnings=tuple(found),
        time_units=series.time_units,
        labels=along(series.labels, "", "variable"),
        missing=series.missing,
    )
    return Estimate(response, seen, sums, lagged_covariance)


def _window_lags(window: Any, series: Series) -> int:
    if window is None or isinstance(window, str):
        raise InputError(f"window is {window!r}; give a length of time, or 'auto'.")
    require_positive("window", window)
    lags = steps_to_cover(window, series.dt)
    if window < series.dt * (1 - 1e-6) or lags >= series.samples:
        raise InputError(
            f"window is {window:g}; it must lie between the sampling step, {series.dt:g}, and the "
            f"length of the series, {series.duration:g}. Try 'auto'."
        )
    return lags


def varying_variables(response: Response) -> tuple[Array, Array]:
    """A mask of the variables that are not constant, and their standard deviations."""
    varying = response.correlation[0] > 0
    return varying, np.sqrt(np.diag(response.covariance)[varying])


def operators_by_window(series: Series, response: Response, lags: Sequence[int]) -> Array:
    """R* for windows of each of these numbers of samples, in one pass."""
    sums = moments.block_sums(series, response.mean, lags, ring=False, blocks=1)
    varying, _ = varying_variables(response)
    inverse, _ = trust.guarded_inverse(response.covariance, ~varying, series.names)
    return sums.integrals[0] / sums.pairs[0, :, None, None] @ inverse


def scaled_norm(response: Response, matrix: Array) -> float:
    """The norm of R*, or of its error, with each variable in units of its standard deviation."""
    varying, std = varying_variables(response)
    return float(np.linalg.norm(matrix[np.ix_(varying, varying)] * std / std[:, None]))


def response_variables(response: Response) -> dict[str, Variable]:
    size, square = len(response.mean), "variable forced_variable"
    variables = {
        "variable": netcdf.index("variable", size, "fast variable"),
        "forced_variable": netcdf.index("forced_variable", size, "fast variable that is forced"),
        "variable_name": Variable("variable", response.names, "name in the series"),
        "lag": Variable("lag", response.lag, "time lag, in the time unit of the series"),
        "mean": Variable("variable", response.mean, "time mean"),
        "covariance": Variable(square, response.covariance, "covariance"),
        "operator": Variable(
            square, response.operator, "response R* of the mean to steady forcing"
        ),
        "standard_error": Variable(square, response.standard_error, "standard error of R*"),
        "correlation": Variable("lag variable", response.correlation, "lagged autocorrelation"),
    }
    if response.missing:
        positions = np.array(response.missing, np.int32)
        variables["missing_position"] = Variable("missing", positions, "input cell without values")
    return with_labels(variables, mirrored(response.labels, "variable", "forced_"))


def response_attributes(response: Response) -> dict[str, Any]:
    return {
        "window": response.window,
        "blocks": np.int32(response.blocks),
        "time_units": response.time_units,
        "warnings": "\n".join(response.warnings),
    }


def load_response(path: str | Path) -> Response:
    """Read a saved response, or the response that ``lrclosure fit`` stored beside a closure.

    Parameters
    ----------
    path : str or Path

    Returns
    -------
    Response
    """
    stored = netcdf.read(path, "response", "closure")
    if "operator" not in stored:
        raise InputError(f"{path} holds a closure without its response; use load_closure.")
    arrays = ("mean", "covariance", "operator", "standard_error", "lag", "correlation")
    return Response(
        **{name: stored[name] for name in arrays},
        blocks=int(stored["blocks"]),
        names=tuple(stored["variable_name"]),
        warnings=tuple(stored["warnings"].splitlines()),
        time_units=stored["time_units"],
        labels=along(stored["labels"], "", "variable"),
        missing=tuple(np.ravel(stored.get("missing_position", ())).tolist()),
    )

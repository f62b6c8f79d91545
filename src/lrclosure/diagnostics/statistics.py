"""The paper's four statistics of the slow variables, pooled over variables and kept per member."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from lrclosure import netcdf
from lrclosure.arrays import Array
from lrclosure.diagnostics.catalogue import DIAGNOSTICS, Diagnostic, Moments
from lrclosure.exceptions import InputError, TrustWarning
from lrclosure.labels import Labels, with_labels
from lrclosure.netcdf import Variable
from lrclosure.numerics.lagged import lagged_means
from lrclosure.response.moments import survey
from lrclosure.series.series import Series
from lrclosure.steps import require_positive, steps_to_cover

if TYPE_CHECKING:
    import xarray


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """The PDF and the three correlations of a run, as `diagnose` gives them.

    The moments of each member are kept too, so that `compare` can resample the members.

    Attributes
    ----------
    x : array
        The centres of the bins.
    lag : array
    pdf : array
        Over `x`.
    autocorrelation, cross_correlation, energy_autocorrelation : array
        Over `lag`.
    """

    x: Array
    lag: Array
    member_mean: Array
    member_outside: Array  # the fraction of values beyond the bins
    member_pdf: Array
    member_product: Array  # <x_i(t) x_i(t + s)>
    member_cross_product: Array  # <x_i(t) x_i+1(t + s)>
    member_energy_product: Array  # <x_i(t)^2 x_i(t + s)^2>
    labels: Labels = field(default_factory=dict, repr=False)

    @property
    def members(self) -> int:
        return len(self.member_mean)

    def grid(self, name: str) -> Array:
        """The bins or the lags that this diagnostic runs over."""
        return self.x if _diagnostic(name).axis == "x" else self.lag

    def curve(self, name: str, weights: Array | None = None) -> Array:
        """One diagnostic of the whole ensemble.

        Parameters
        ----------
        name : str
            "pdf", "autocorrelation", "cross_correlation" or "energy_autocorrelation".
        weights : array, optional
            Each row has a weight for each member.

        Returns
        -------
        array
            The curve, or one curve for each row of `weights`.
        """
        shares = np.full(self.members, 1 / self.members) if weights is None else weights
        return _diagnostic(name).curve(Moments(*(shares @ each for each in self._moments)))

    def member_curves(self, name: str) -> Array:
        """One diagnostic of each member.

        Parameters
        ----------
        name : str
            "pdf", "autocorrelation", "cross_correlation" or "energy_autocorrelation".

        Returns
        -------
        array
            With a row for each member.
        """
        return _diagnostic(name).curve(self._moments)

    @property
    def _moments(self) -> Moments:
        products = self.member_product, self.member_cross_product, self.member_energy_product
        return Moments(self.member_pdf, *products)

    def to_dataset(self) -> xarray.Dataset:
        """The diagnostics as `save` writes them.

        Returns
        -------
        xarray.Dataset
            It has each diagnostic of the ensemble, and as ``member_*`` that of each member.
        """
        return netcdf.to_dataset("diagnostics", diagnostics_variables(self), {})

    def save(self, path: str | Path) -> None:
        """Write a NetCDF file, which `load_diagnostics` reads.

        Parameters
        ----------
        path : str or Path
        """
        netcdf.write(path, "diagnostics", diagnostics_variables(self), {})


def _diagnostic(name: str) -> Diagnostic:
    if name not in DIAGNOSTICS:
        raise InputError(f"There is no diagnostic {name!r}; choose among {list(DIAGNOSTICS)}.")
    return DIAGNOSTICS[name]


def value_range(*series: Series) -> tuple[float, float]:
    """Limits for bins that hold every value of these series."""
    seen = [survey(one) for one in series]
    low, high = min(s.low.min() for s in seen), max(s.high.max() for s in seen)
    margin = 1e-3 * (high - low) or 0.5
    return float(low - margin), float(high + margin)


def pooled_statistics(
    series: Series, max_lag: float, bins: int, limits: Sequence[float] | None
) -> Diagnostics:
    """Without `limits`, the bins cover the range of the data."""
    require_positive("max_lag", max_lag)
    lags = steps_to_cover(max_lag, series.dt)
    if lags >= series.samples:
        raise InputError(
            f"max_lag is {max_lag:g} and the series lasts {series.duration:g}, read as "
            f"{series.samples} times of {series.variables} variable(s). Shorten the lag, or put "
            "the axes in the order (member, time, variable)."
        )
    low, high = value_range(series) if limits is None else limits
    if not (isinstance(bins, int | np.integer) and bins > 0 and -np.inf < low < high < np.inf):
        raise InputError(f"Cannot lay {bins} bins on [{low}, {high}]; give a count and low < high.")
    width = (high - low) / bins
    members = [_one_member(series, m, lags, low, width, bins) for m in range(series.members)]
    powers, fractions, products = map(np.array, zip(*members, strict=True))
    means = powers[:, 0].mean(axis=1)
    if not (products[:, 0, 0] > 0).all():
        raise InputError("A member is zero throughout, so it has no correlations; leave it out.")
    outside = fractions[:, 0] + fractions[:, -1]
    if outside.any():
        warnings.warn(
            f"A fraction {outside.mean():.2g} of the values lies outside the bins on "
            f"[{low:g}, {high:g}], and the PDF integrates to that much less than one. Widen the "
            "limits.",
            TrustWarning,
            stacklevel=3,
        )
    if means.mean() ** 2 > 0.9 * products[:, 0, 0].mean():
        warnings.warn(
            f"The mean, {means.mean():.3g}, dwarfs the fluctuations. The correlations are not "
            "centred, so they stay near one whatever the dynamics. Subtract one common mean from "
            "the series that you compare.",
            TrustWarning,
            stacklevel=3,
        )
    _warn_of_unlike_sizes(series.names, *powers.mean(axis=0))
    centres, lag = low + width * (np.arange(bins) + 0.5), series.dt * np.arange(lags + 1)
    density = fractions[:, 1:-1] / width
    own, cross, energy = products.swapaxes(0, 1)
    return Diagnostics(centres, lag, means, outside, density, own, cross, energy, series.labels)


def _warn_of_unlike_sizes(names: tuple[str, ...], mean: Array, mean_square: Array) -> None:
    deviation = np.sqrt(np.maximum(mean_square - mean**2, 0))
    size = np.sqrt(mean_square)
    for what, values in ("root mean square", size), ("standard deviation", deviation):
        large, small = values.argmax(), values.argmin()
        steady = values[large] < 1e-6 * size.max()  # then the deviations are only rounding
        if values[large] > 10 * values[small] and not steady:
            warnings.warn(
                f"Variables of very different size are pooled: the {what} of {names[large]} is "
                f"{values[large]:.3g} and that of {names[small]} is {values[small]:.3g}, so errors "
                "in the small ones go unseen. Use diagnose_variables.",
                TrustWarning,
                stacklevel=4,
            )
            return


def _one_member(
    series: Series, member: int, lags: int, low: float, width: float, bins: int
) -> tuple[Array, Array, Array]:
    counts = np.zeros(bins + 2)  # the first and last bins catch what lies outside
    powers = np.zeros((2, series.variables))  # sums of x and of its square

    def counted() -> Iterator[Array]:
        for chunk in series.chunks(member, lags=lags):
            position = np.clip((chunk.ravel() - (low - width)) / width, 0, bins + 1)
            counts[:] += np.bincount(position.astype(np.intp), minlength=bins + 2)
            powers[:] += np.einsum("tv->v", chunk), np.einsum("tv,tv->v", chunk, chunk)
            yield chunk

    products = lagged_means(counted(), lags, ring_spectra)
    return powers / series.samples, counts / counts.sum(), products


def ring_spectra(x: Array, length: int) -> Array:
    """Those behind the three products of `Diagnostics`, averaged over the sites."""
    spectrum = np.fft.rfft(x, length)
    with_next = spectrum[0] * spectrum[-1].conj()
    for here, following in pairwise(spectrum):  # a row at a time stays in the processor's cache
        with_next += following * here.conj()
    own, energy = _summed_power(spectrum), _summed_power(np.fft.rfft(x * x, length))
    return np.stack([own, with_next, energy]) / len(x)


def _summed_power(spectrum: Array) -> Array:
    parts = np.ascontiguousarray(spectrum).view(float)  # real and imaginary in turn
    squares = np.einsum("vf,vf->f", parts, parts)
    return squares[::2] + squares[1::2]


def diagnostics_variables(d: Diagnostics) -> dict[str, Variable]:
    by_lag = "member lag"
    variables = {
        "member": netcdf.index("member", d.members, "ensemble member"),
        "x": Variable("x", d.x, "centre of the bin"),
        "lag": Variable("lag", d.lag, "time lag s"),
        "member_mean": Variable("member", d.member_mean, "<x_i>"),
        "member_outside": Variable("member", d.member_outside, "fraction outside the bins"),
        "member_product": Variable(by_lag, d.member_product, "<x_i(t) x_i(t+s)>"),
        "member_cross_product": Variable(by_lag, d.member_cross_product, "<x_i(t) x_i+1(t+s)>"),
        "member_energy_product": Variable(by_lag, d.member_energy_product, "<x_i(t)^2 x_i(t+s)^2>"),
    }
    for name, (words, axis, *_) in DIAGNOSTICS.items():
        each = d.member_curves(name)
        variables[name] = Variable(axis, d.curve(name), words)
        variables[f"member_{name}"] = Variable(f"member {axis}", each, f"{words} of a member")
    return with_labels(variables, d.labels)


def load_diagnostics(path: str | Path) -> Diagnostics:
    """Read diagnostics that `Diagnostics.save` or the study wrote.

    Parameters
    ----------
    path : str or Path

    Returns
    -------
    Diagnostics
    """
    return diagnostics_from(netcdf.read(path, "diagnostics"))


def diagnostics_from(stored: Mapping[str, Any]) -> Diagnostics:
    return Diagnostics(**{one.name: stored[one.name] for one in fields(Diagnostics)})

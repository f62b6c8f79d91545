"""Centred, standardised statistics of each variable, for models that are not a ring."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from lrclosure import netcdf
from lrclosure.arrays import Array
from lrclosure.exceptions import InputError
from lrclosure.labels import along, with_labels
from lrclosure.netcdf import Variable
from lrclosure.response.moments import autocorrelation, survey
from lrclosure.series.series import Series
from lrclosure.steps import require_positive, steps_to_cover

if TYPE_CHECKING:
    import xarray

_MOST_DEFAULT_LAGS = 2048  # so that memory does not grow with the series


def summarise_variables(
    series: Series, max_lag: float | None, segment: float | None, bins: int, limit: float
) -> xarray.Dataset:
    """The work of `diagnose_variables`, which describes the arguments."""
    lags = int(np.clip(series.samples // 8, 1, _MOST_DEFAULT_LAGS))
    if max_lag is not None:
        lags = _steps("max_lag", max_lag, series, most=series.samples - 1)
    length = min(4 * lags, series.samples)
    if segment is not None:
        length = max(2, _steps("segment", segment, series, most=series.samples))
    require_positive("limit", limit)
    if not (isinstance(bins, int | np.integer) and bins > 0):
        raise InputError(f"bins is {bins}; give a whole number above zero.")

    seen = survey(series)
    scale = np.where(seen.constant, 1, seen.std)
    blank = np.where(seen.constant, np.nan, 1)[:, None]
    width = 2 * limit / bins
    shares = blank * shares_by_bin(series, seen.mean - limit * scale, width * scale, bins)
    correlation = blank * autocorrelation(series, seen.mean, lags).T
    spectrum = blank * (_welch_spectrum(series, seen.mean, length) / scale**2).T

    centres = width * (np.arange(bins) + 0.5) - limit
    frequency, unit = np.fft.rfftfreq(length, series.dt), series.time_units
    variables = {
        "variable": Variable("variable", series.names, "variable"),
        "variable_name": Variable("variable", series.names, "name in the series"),
        "anomaly": Variable("anomaly", centres, "deviations from the mean"),
        "lag": Variable("lag", series.dt * np.arange(lags + 1), "time lag", unit),
        "frequency": Variable("frequency", frequency, "cycles per unit time", unit and f"1/{unit}"),
        "mean": Variable("variable", seen.mean, "time mean", ""),
        "deviation": Variable("variable", seen.std * ~seen.constant, "standard deviation", ""),
        "pdf": Variable("variable anomaly", shares[:, 1:-1] / width, "probability density"),
        "outside": Variable("variable", shares[:, 0] + shares[:, -1], "fraction outside the bins"),
        "autocorrelation": Variable("variable lag", correlation, "autocorrelation"),
        "spectrum": Variable("variable frequency", spectrum, "variance share per frequency", unit),
    }
    labelled = with_labels(variables, along(series.labels, "", "variable"))
    return netcdf.to_dataset("summary of variables", labelled, {})


def _steps(name: str, span: float, series: Series, most: int) -> int:
    require_positive(name, span)
    steps = steps_to_cover(span, series.dt)
    if steps > most:
        raise InputError(
            f"{name} is {span:g} and the series lasts {series.duration:g}, read as "
            f"{series.samples} times of {series.variables} variable(s). Shorten it, or put the "
            "axes in the order (member, time, variable)."
        )
    return max(1, steps)


def shares_by_bin(series: Series, low: Array, width: Array, bins: int) -> Array:
    """Over (variable, bin), with a further bin at each end for what lies outside."""
    counts = np.zeros(series.variables * (bins + 2))
    offsets = (bins + 2) * np.arange(series.variables)
    for member in range(series.members):
        for chunk in series.chunks(member):
            position = np.clip((chunk - low) / width + 1, 0, bins + 1).astype(np.intp)
            counts += np.bincount((position + offsets).ravel(), minlength=len(counts))
    return counts.reshape(series.variables, -1) / (series.members * series.samples)


def _welch_spectrum(series: Series, mean: Array, length: int) -> Array:
    """Over (frequency, variable). What a chunk leaves of a segment is carried to the next."""
    from scipy.signal import welch

    hop = length - length // 2
    total, segments = np.zeros((length // 2 + 1, series.variables)), 0
    for member in range(series.members):
        pending = np.empty((0, series.variables))
        for chunk in series.chunks(member, lags=hop):
            pending = np.concatenate([pending, chunk - mean])
            if len(pending) >= length:
                count = 1 + (len(pending) - length) // hop
                _, power = welch(pending, 1 / series.dt, nperseg=length, detrend=False, axis=0)
                total += count * power
                segments += count
                pending = pending[count * hop :]
    return total / segments

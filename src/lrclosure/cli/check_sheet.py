"""Three pictures that show whether a response estimate can be trusted."""

from pathlib import Path
from typing import Any

import numpy as np

from lrclosure import plotting
from lrclosure.response.estimate import (
    Response,
    operators_by_window,
    scaled_norm,
    varying_variables,
)
from lrclosure.response.ring import translation_average
from lrclosure.response.trust import DECAYED
from lrclosure.series.series import Series

_MOST_CURVES = 30
_EDGES = np.linspace(-6, 6, 61)


def draw_check_sheet(path: Path, series: Series, response: Response, ring: bool) -> None:
    with plotting.figure([path], 3.0, 9.5) as sheet:
        decay, convergence, shape = sheet.subplots(1, 3)
        _plot_decay(decay, response)
        _plot_convergence(convergence, series, response, ring)
        _plot_shape(shape, series, response)
        unit = f" ({plotting.literal(series.time_units)})" if series.time_units else ""
        decay.set_xlabel(f"lag{unit}")
        convergence.set_xlabel(f"window{unit}")


def _plot_decay(axes: Any, response: Response) -> None:
    slowest = np.argsort(-np.abs(response.correlation).sum(axis=0))[:_MOST_CURVES]
    axes.axhspan(-DECAYED, DECAYED, color="0.88", linewidth=0)
    axes.plot(response.lag, response.correlation[:, slowest], color=plotting.BLUE, linewidth=0.8)
    axes.set(title="Do the correlations end in the grey band?", ylabel="autocorrelation")


def _plot_convergence(axes: Any, series: Series, response: Response, ring: bool) -> None:
    chosen = len(response.lag) - 1
    lags = np.unique(np.clip(chosen * np.arange(1, 9) // 4, 1, series.samples - 1))
    operators = operators_by_window(series, response, lags.tolist())
    norms = [scaled_norm(response, translation_average(R) if ring else R) for R in operators]
    axes.plot([0, *(lags * series.dt)], [0, *norms], "o-", color=plotting.BLUE, markersize=3)
    size, error = (scaled_norm(response, m) for m in (response.operator, response.standard_error))
    axes.errorbar(response.window, size, error, fmt="s", color=plotting.VERMILION)
    axes.set(
        title="Has R* levelled off? The square is\nthe chosen window, with its standard error",
        ylabel="standardised norm of R*",
    )


def _plot_shape(axes: Any, series: Series, response: Response) -> None:
    varying, std = varying_variables(response)
    mean = response.mean[varying]
    counts, powers = np.zeros(len(_EDGES) - 1), np.zeros((2, len(mean)))
    for member in range(series.members):
        for chunk in series.chunks(member):
            z = (chunk[:, varying] - mean) / std
            counts += np.histogram(z, len(counts), (_EDGES[0], _EDGES[-1]))[0]
            cubes = z * z * z
            powers += cubes.sum(axis=0), (cubes * z).sum(axis=0)
    samples = series.members * series.samples
    skewness, kurtosis = (max(row, key=abs) for row in powers / samples - [[0], [3]])
    density = counts / (samples * len(mean) * np.diff(_EDGES))
    axes.stairs(density, _EDGES, color=plotting.BLUE, label="all variables")
    grid = np.linspace(-6, 6, 200)
    axes.semilogy(grid, np.exp(-(grid**2) / 2) / np.sqrt(2 * np.pi), "k:", label="Gaussian")
    axes.set(
        title=f"Is it Gaussian? Worst skewness {skewness:.2f},\nexcess kurtosis {kurtosis:.2f}",
        xlabel="standard deviations from the mean",
        ylabel="probability density",
        ylim=(1e-5, None),
    )
    axes.legend(loc="lower center")

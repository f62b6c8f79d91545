"""One figure that sets each variable of a model against the reference."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray

from lrclosure import plotting
from lrclosure.exceptions import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DEFAULT_ROWS = 4
_MOST_TICKS = 20


def plot_variables(
    model: xarray.Dataset | Mapping[str, xarray.Dataset],
    reference: xarray.Dataset,
    path: str | Path | None = None,
    *,
    variables: Sequence[str | int] = (),
) -> Figure:
    """Draw results of `diagnose_variables` against a reference.

    The top row has the mean and the deviation of every variable. Below are the PDF, autocorrelation
    and spectrum of a few. Everything is in units of the reference's deviation, so that a wrong
    amplitude shows.

    Parameters
    ----------
    model : xarray.Dataset or dict
        The result for one model, or several results by name.
    reference : xarray.Dataset
    path : str or Path, optional
        Where to save the figure.
    variables : list of str or int
        The variables of the lower rows, by name or index. By default the four that vary most.

    Returns
    -------
    matplotlib.figure.Figure
    """
    several = isinstance(model, Mapping) and not isinstance(model, xarray.Dataset)
    models: Any = model if several else {"model": model}
    if path is not None and Path(path).suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"The path {path} must end in .png, .pdf or .svg.")
    names = _names(reference)
    models = {title: _in_order(one, names) for title, one in models.items()}
    rows = _rows(reference, variables)
    styles = list(zip(models.items(), cycle(plotting.LINES[1:]), cycle(plotting.MARKERS)))

    with plotting.figure([] if path is None else [path], 2.3 + 1.45 * len(rows)) as sheet:
        parts = sheet.add_gridspec(2, 1, height_ratios=[2, 1.45 * len(rows) + 0.3])
        top, bottom = sheet.add_subfigure(parts[0]), sheet.add_subfigure(parts[1])
        means, deviations = top.subplots(1, 2)
        grid = bottom.subplots(len(rows), 3, sharex="col", squeeze=False)
        shown = [plotting.literal(name) for name in names]
        _label_overview(means, deviations, shown)
        _label_curves(grid, reference, [shown[k] for k in rows])
        for axes, k in zip(grid, rows, strict=True):
            _draw_curves(axes, reference, k, 0, 1, label="reference", **plotting.LINES[0])
        for (title, one), line, marker in styles:
            shift, ratio = _relative(one, reference)
            for axes, values in (means, shift), (deviations, ratio):
                axes.plot(values, marker, color=line["color"], markersize=4, fillstyle="none")
            for axes, k in zip(grid, rows, strict=True):
                _draw_curves(
                    axes, one, k, shift[k], ratio[k], label=plotting.literal(title), **line
                )
        deviations.set_ylim(0, 1.1 * deviations.get_ylim()[1])
        plotting.shared_legend(sheet)
    return sheet


def _names(result: Any) -> list[str]:
    if not (isinstance(result, xarray.Dataset) and "deviation" in result):
        raise InputError(f"Cannot plot a {type(result).__name__}; give diagnose_variables(x).")
    if "variable" not in result.dims:
        raise InputError("Select variables with a list, as in .isel(variable=[0]).")
    worded = result["variable"].dtype.kind in "UOT"
    return result["variable" if worded else "variable_name"].values.tolist()


def _in_order(model: xarray.Dataset, names: list[str]) -> xarray.Dataset:
    """Variables are matched by name if the two have the same names, and otherwise by position."""
    own = _names(model)
    if len(own) != len(names):
        raise InputError(
            f"The model has {len(own)} variables and the reference has {len(names)}; give the "
            "same variables of both."
        )
    if set(own) == set(names) and len(set(own)) == len(own):
        return model.isel(variable=[own.index(name) for name in names])
    return model


def _rows(reference: xarray.Dataset, chosen: Sequence[str | int]) -> list[int]:
    names, deviation = _names(reference), reference["deviation"].values
    rows = []
    for one in [chosen] if isinstance(chosen, str) else chosen:
        if one not in names and one not in range(len(names)):
            raise InputError(f"There is no variable {one!r}; give an index, or one of {names}.")
        rows.append(names.index(one) if isinstance(one, str) else int(one))
    return rows or sorted(np.argsort(-deviation)[:_DEFAULT_ROWS].tolist())


def _relative(model: xarray.Dataset, reference: xarray.Dataset) -> tuple[Any, Any]:
    """The model's mean and deviation, standardised as the reference is."""
    unit = reference["deviation"].where(reference["deviation"] > 0).values
    shift = model["mean"].values - reference["mean"].values
    return shift / unit, model["deviation"].values / unit


def _draw_curves(
    axes: Any, result: xarray.Dataset, index: int, shift: float, ratio: float, **style: Any
) -> None:
    one = result.isel(variable=index)
    if not one["deviation"] > 0:  # a constant has no curves, but keeps its place in the legend
        axes[0].plot([], [], **style)
        return
    axes[0].plot(shift + ratio * one["anomaly"], one["pdf"] / ratio, **style)
    axes[1].plot(one["lag"], one["autocorrelation"], **style)
    axes[2].loglog(one["frequency"][1:-1], ratio**2 * one["spectrum"][1:-1], **style)


def _label_overview(means: Any, deviations: Any, names: list[str]) -> None:
    ticks = range(0, len(names), -(-len(names) // _MOST_TICKS))
    means.set_title("error of the mean, in reference deviations")
    deviations.set_title("deviation, over the reference's")
    for axes, ideal in (means, 0), (deviations, 1):
        axes.axhline(ideal, **plotting.LINES[0], linewidth=0.8)
        axes.set_xticks(ticks, [names[k] for k in ticks], rotation=90 if len(names) > 6 else 0)


def _label_curves(grid: Any, reference: xarray.Dataset, names: list[str]) -> None:
    for axes, name in zip(grid[:, 0], names, strict=True):
        axes.set_ylabel(name)
    titles = "probability density", "autocorrelation", "spectrum"
    for axes, title in zip(grid[0], titles, strict=True):
        axes.set_title(title)
    grid[-1, 0].set_xlabel("reference deviations from its mean")
    for axes, name in zip(grid[-1, 1:], ("lag", "frequency"), strict=True):
        unit = reference[name].attrs.get("units")
        axes.set_xlabel(f"{name} ({plotting.literal(unit)})" if unit else name)

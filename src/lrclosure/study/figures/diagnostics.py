"""The paper's figure pairs, and the summary sheet of one regime."""

import math
from string import ascii_lowercase
from typing import Any

import numpy as np

from lrclosure import netcdf, plotting
from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.study.artifacts.diagnostics import Diagnosed, load_by_variable
from lrclosure.study.figures.curves import draw_curve, pictures
from lrclosure.study.figures.variables import overview, shown_variables
from lrclosure.study.task import Task

_MOST_ACROSS = 4  # variables of one regime, side by side
_TALLEST = 2.5  # times the full model's PDF
_MOST_DOWN = 5  # on its summary

Runs = dict[str, dict[str, Diagnosed]]  # by the label of a model, and then by variable


def _runs(task: Task, labels: list[str]) -> list[Runs]:
    """Those of each regime. The full model comes first."""
    found = []
    for paths in np.reshape(task.inputs["diagnostics"], (-1, len(labels))):
        full = load_by_variable(paths[0])
        closures = (load_by_variable(path, like=full) for path in paths[1:])
        found.append(dict(zip(labels, [full, *closures], strict=True)))
    return found


def _panel(axes: Any, runs: Runs, variable: str, name: str, title: str) -> None:
    for (label, run), line in zip(runs.items(), plotting.LINES, strict=False):
        draw_curve(axes, run[variable], name, label, line)
    axis, words = DIAGNOSTICS[name].axis, DIAGNOSTICS[name].words
    axes.set(title=title, ylabel=words)
    axes.set_xlabel(plotting.literal(variable) if variable and axis == "x" else axis)
    if variable:
        _fit_to_curves(axes, name)


def _fit_to_curves(axes: Any, name: str) -> None:
    """A wide band, or the peak of a closure that comes to rest, would dwarf the rest."""
    full, *closures = (line.get_ydata() for line in axes.lines if len(line.get_ydata()))
    low, high = (extreme(np.concatenate([full, *closures])) for extreme in (np.min, np.max))
    if name == "pdf":
        low, high = 0, min(high, _TALLEST * full.max())
    margin = 0.1 * (high - low) or 0.1
    axes.set_ylim(low - margin * (name != "pdf"), high + margin)
    axes.ticklabel_format(scilimits=(-2, 4))


def plot_diagnostics(
    task: Task, titles: list[str], columns: int, labels: dict[str, str], scored: list[str]
) -> None:
    """`titles` are those of the regimes. One with several variables has a row to itself."""
    runs = _runs(task, list(labels.values()))
    errors = [netcdf.read(path) for path in task.inputs["errors"]]
    for name in scored:
        shown = [shown_variables(one, [name], _MOST_ACROSS) for one in errors]
        if (each := max(map(len, shown))) > 1:
            columns = each
        elif not (1 < columns <= 4 and len(titles) <= 4 * columns):  # else keep the given columns
            columns = math.ceil(math.sqrt(len(titles)))
        rows = math.ceil(each * len(titles) / columns)
        width = plotting.PAGE_WIDTH if columns == 2 else 1.5 + 2.75 * columns
        paths = pictures(task, f"/{name}_{task.wildcards['sheet']}")
        with plotting.figure(paths, 0.4 + 2.3 * rows, width) as sheet:
            for k, title in enumerate(titles):
                for j, (variable, caption) in enumerate(shown[k].items()):
                    axes = sheet.add_subplot(rows, columns, each * k + j + 1)
                    letter = f"({ascii_lowercase[len(sheet.axes) - 1]})"
                    lines = "\n".join(filter(None, [title, caption]))
                    _panel(axes, runs[k], variable, name, f"{letter} {plotting.literal(lines)}")
            plotting.shared_legend(sheet)


def plot_summary(task: Task, title: str, labels: dict[str, str], scored: list[str]) -> None:
    (runs,), errors = _runs(task, list(labels.values())), netcdf.read(task.inputs["errors"])
    shown, names = shown_variables(errors, scored, _MOST_DOWN), list(errors.get("variable", [""]))
    by_variable = errors["error"].reshape(-1, len(names), len(scored))
    ran, has_overview = np.flatnonzero(errors["stable"]), len(shown) < len(names)
    closures = [labels[name] for name in errors["closure"][ran]]
    columns = len(scored) if len(names) > 1 else 2
    rows = math.ceil(len(shown) * len(scored) / columns) + has_overview
    width = max(plotting.PAGE_WIDTH, 3.0 * columns)
    with plotting.figure(pictures(task), 1.0 + 2.1 * rows, width) as sheet:
        panels = iter(sheet.subplots(rows, columns, squeeze=False).flat)
        for name in scored if has_overview else []:
            overview(next(panels), errors, name)
        for variable, caption in shown.items():
            for name, own in zip(scored, by_variable[ran, names.index(variable)].T, strict=True):
                listing = ", ".join(f"{error:#.2g}".removesuffix(".") for error in own)
                lines = filter(None, [plotting.literal(caption), f"errors: {listing}"])
                _panel(next(panels), runs, variable, name, "\n".join(lines))
        for spare in panels:
            spare.remove()
        sheet.suptitle(f"{plotting.literal(title)}\nErrors are in the order {', '.join(closures)}.")
        plotting.shared_legend(sheet)

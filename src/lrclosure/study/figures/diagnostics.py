"""The paper's figure pairs, and the summary sheet of one regime."""

import math
from string import ascii_lowercase
from typing import Any

import numpy as np

from lrclosure import netcdf, plotting
from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.study.artifacts.diagnostics import POOLED, Diagnosed, load_by_variable
from lrclosure.study.figures.curves import draw_curve, line_of, pictures
from lrclosure.study.figures.variables import label_of, overview, shown_variables
from lrclosure.study.task import Task

_MOST_ACROSS = 4  # variables of one regime, side by side
_TALLEST = 2.5  # times the lowest peak of a PDF
_MOST_DOWN = 5  # on its summary

Runs = dict[str, dict[str, Diagnosed]]  # by model, and then by variable


def _runs(task: Task, models: list[str]) -> list[Runs]:
    """Those of each regime. A model without curves gets the variables of the others."""
    found = []
    for paths in np.reshape(task.inputs["diagnostics"], (-1, len(models))):
        runs = dict(zip(models, map(load_by_variable, paths), strict=True))
        names = next((list(run) for run in runs.values() if POOLED not in run), [POOLED])
        found.append(
            {
                model: {name: run.get(name) or run[POOLED] for name in names}
                for model, run in runs.items()
            }
        )
    return found


def _variables(task: Task, runs: Runs, most: int) -> list[str]:
    return shown_variables(task, list(next(iter(runs.values()))), most)


def _panel(task: Task, axes: Any, runs: Runs, variable: str, name: str, title: str) -> None:
    labels = task.params["labels"]
    for model, run in runs.items():
        draw_curve(axes, run[variable], name, plotting.literal(labels[model]), line_of(model, runs))
    axis, words = DIAGNOSTICS[name].axis, DIAGNOSTICS[name].words
    axes.set(title=title, ylabel=words)
    axes.set_xlabel(label_of(task, variable if variable and axis == "x" else axis))
    if variable:
        _fit_to_curves(axes, name)


def _fit_to_curves(axes: Any, name: str) -> None:
    """A wide band, or the peak of a closure that hardly moves, would dwarf the rest."""
    if not (curves := [line.get_ydata() for line in axes.lines if len(line.get_ydata())]):
        return
    low, high = (extreme(np.concatenate(curves)) for extreme in (np.min, np.max))
    if name == "pdf":
        low, high = 0, min(high, _TALLEST * min(filter(None, map(np.max, curves)), default=high))
    margin = 0.1 * (high - low) or 0.1
    axes.set_ylim(low - margin * (name != "pdf"), high + margin)
    axes.ticklabel_format(scilimits=(-2, 4), useOffset=False)
    axes.locator_params(axis="x", nbins=4)


def plot_diagnostics(
    task: Task, titles: list[str], columns: int, labels: dict[str, str], scored: list[str]
) -> None:
    """`titles` are those of the regimes. A regime with several variables has a row to itself."""
    runs = _runs(task, list(labels))
    shown = [_variables(task, one, _MOST_ACROSS) for one in runs]
    if (each := max(map(len, shown))) > 1:
        columns = each
    elif not (1 < columns <= 4 and len(titles) <= 4 * columns):  # else keep the given columns
        columns = math.ceil(math.sqrt(len(titles)))
    rows = math.ceil(each * len(titles) / columns)
    width = plotting.PAGE_WIDTH if columns == 2 else 1.5 + 2.75 * columns
    for name in scored:
        paths = pictures(task, f"/{name}_{task.wildcards['sheet']}")
        with plotting.figure(paths, 0.4 + 2.3 * rows, width) as sheet:
            for k, title in enumerate(titles):
                for j, variable in enumerate(shown[k]):
                    axes = sheet.add_subplot(rows, columns, each * k + j + 1)
                    lines = [f"({_letter(len(sheet.axes) - 1)}) {plotting.literal(title)}"]
                    lines += [label_of(task, variable)] if variable and name != "pdf" else []
                    _panel(task, axes, runs[k], variable, name, "\n".join(lines))
            plotting.shared_legend(sheet)


def _letter(number: int) -> str:
    """
    >>> _letter(0), _letter(26)
    ('a', 'aa')
    """
    return ascii_lowercase[number % len(ascii_lowercase)] * (1 + number // len(ascii_lowercase))


def plot_summary(task: Task, title: str, labels: dict[str, str], scored: list[str]) -> None:
    (runs,), path = _runs(task, list(labels)), task.inputs["errors"]
    errors, names = netcdf.read(path) if path else {}, list(next(iter(runs.values())))
    shown = _variables(task, runs, _MOST_DOWN)
    has_overview = bool(errors) and len(shown) < len(names)
    columns = len(scored) if len(names) > 1 else 2
    rows = math.ceil(len(shown) * len(scored) / columns) + has_overview
    heading = plotting.literal(title)
    if errors:
        moving = np.flatnonzero(errors["status"] == "ran")
        by_variable = errors["error"].reshape(-1, len(names), len(scored))[moving]
        closures = ", ".join(plotting.literal(labels[name]) for name in errors["closure"][moving])
        heading += f"\nErrors are in the order {closures}."
    width = max(plotting.PAGE_WIDTH, 3.0 * columns)
    with plotting.figure(pictures(task), 1.0 + 2.1 * rows, width) as sheet:
        panels = iter(sheet.subplots(rows, columns, squeeze=False).flat)
        for name in scored if has_overview else []:
            overview(next(panels), errors, name)
        for variable in shown:
            for k, name in enumerate(scored):
                lines = [label_of(task, variable)] if variable else []
                if errors:
                    own = by_variable[:, names.index(variable), k]
                    lines.append(
                        "errors: " + ", ".join(f"{one:#.2g}".removesuffix(".") for one in own)
                    )
                _panel(task, next(panels), runs, variable, name, "\n".join(lines))
        for spare in panels:
            spare.remove()
        sheet.suptitle(heading)
        plotting.shared_legend(sheet)

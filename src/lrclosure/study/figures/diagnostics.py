"""The paper's figure pairs, and the summary sheet of one regime."""

import math
from typing import Any

import numpy as np

from lrclosure import netcdf, plotting
from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.study.artifacts.diagnostics import Diagnosed, load_diagnosed
from lrclosure.study.figures.curves import diagnostic_panels, draw_curve, pictures, regime_title
from lrclosure.study.task import Task


def _runs(task: Task, labels: list[str]) -> list[dict[str, Diagnosed]]:
    """For each regime, the diagnostics of each model by its label."""
    paths = np.reshape(task.inputs["diagnostics"], (-1, len(labels)))
    return [dict(zip(labels, map(load_diagnosed, row), strict=True)) for row in paths]


def _panel(axes: Any, runs: dict[str, Diagnosed], name: str, title: str) -> None:
    for (label, run), line in zip(runs.items(), plotting.LINES, strict=False):
        draw_curve(axes, run, name, label, line)
    axes.set(title=title, xlabel=DIAGNOSTICS[name].axis, ylabel=DIAGNOSTICS[name].words)


def plot_diagnostics(task: Task, regimes: list[str], columns: int, labels: dict[str, str]) -> None:
    if not (1 < columns <= 4 and len(regimes) <= 4 * columns):  # else one column for each Fx
        columns = math.ceil(math.sqrt(len(regimes)))
    rows = math.ceil(len(regimes) / columns)
    runs = _runs(task, list(labels.values()))
    width = plotting.PAGE_WIDTH if columns == 2 else 1.5 + 2.75 * columns
    for name in DIAGNOSTICS:
        paths = pictures(task, f"/{name}_{task.wildcards['sheet']}")
        with plotting.figure(paths, 0.4 + 2.3 * rows, width) as sheet:
            for k, regime in enumerate(regimes):
                axes = sheet.add_subplot(rows, columns, k + 1)
                _panel(axes, runs[k], name, f"({chr(ord('a') + k)}) {regime_title(regime)}")
            plotting.shared_legend(sheet, axes)


def plot_summary(task: Task, labels: dict[str, str]) -> None:
    (runs,), scores = _runs(task, list(labels.values())), netcdf.read(task.inputs["errors"])
    with plotting.figure(pictures(task), 5.4) as sheet:
        for k, (name, axes) in enumerate(diagnostic_panels(sheet).items()):
            errors = zip(scores["closure"], scores["error"][:, k], strict=True)
            listing = ", ".join(f"{labels[closure]} {error:#.2g}" for closure, error in errors)
            _panel(axes, runs, name, f"error: {listing}")
        sheet.suptitle(regime_title(task.wildcards["regime"]))
        plotting.shared_legend(sheet, axes)

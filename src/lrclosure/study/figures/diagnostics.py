"""The paper's figure pairs, and the summary sheet of one regime."""

import math
from typing import Any

from lrclosure import plotting
from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.diagnostics.statistics import Diagnostics, load_diagnostics
from lrclosure.study.figures.curves import draw_curve, pictures, regime_title
from lrclosure.study.reports.cells import read_cells, rounded
from lrclosure.study.task import Task


def _runs(task: Task, regime: int) -> dict[str, Diagnostics]:
    return {label: load_diagnostics(task.inputs[m][regime]) for m, label in task.settings["models"]}


def _panel(axes: Any, runs: dict[str, Diagnostics], name: str, title: str) -> None:
    for (label, run), line in zip(runs.items(), plotting.LINES, strict=False):
        draw_curve(axes, run, name, label, line)
    axes.set(title=title, xlabel="x" if name == "pdf" else "lag", ylabel=DIAGNOSTICS[name].words)


def plot_sheet(task: Task) -> None:
    regimes, columns = task.settings["regimes"], task.settings["columns"]
    if not (1 < columns <= 4 and len(regimes) <= 4 * columns):  # else one column for each Fx
        columns = math.ceil(math.sqrt(len(regimes)))
    rows = math.ceil(len(regimes) / columns)
    runs = [_runs(task, k) for k in range(len(regimes))]
    width = plotting.PAGE_WIDTH if columns == 2 else 1.5 + 2.75 * columns
    for name in DIAGNOSTICS:
        paths = pictures(task, f"/{name}_{task.settings['sheet']}")
        with plotting.figure(paths, 0.4 + 2.3 * rows, width) as sheet:
            for k, regime in enumerate(regimes):
                axes = sheet.add_subplot(rows, columns, k + 1)
                _panel(axes, runs[k], name, f"({chr(ord('a') + k)}) {regime_title(regime)}")
            plotting.shared_legend(sheet, axes)


def plot_summary(task: Task) -> None:
    runs, cells = _runs(task, 0), read_cells([task.inputs["errors"]])
    labels = dict(task.settings["models"])
    with plotting.figure(pictures(task), 5.4) as sheet:
        for axes, name in zip(sheet.subplots(2, 2).flat, DIAGNOSTICS, strict=True):
            own = (cell for cell in cells if cell["diagnostic"] == name)
            errors = ", ".join(f"{labels[c['closure']]} {rounded(c['error'], 2)}" for c in own)
            _panel(axes, runs, name, f"error: {errors}")
        sheet.suptitle(regime_title(task.settings["regimes"][0]))
        plotting.shared_legend(sheet, axes)

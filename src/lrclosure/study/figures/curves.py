"""Draw one diagnostic with its uncertainty band."""

import math
from typing import Any

import numpy as np

from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.diagnostics.scoring import resampled_departures, student_factor
from lrclosure.diagnostics.statistics import Diagnostics
from lrclosure.plotting import LINES, MARKERS
from lrclosure.study.regime import Regime, number_name
from lrclosure.study.task import Task


def pictures(task: Task, stem: str = "") -> list[str]:
    """The job's PNG and PDF, or those among them whose name is `stem`."""
    return [task.output(stem + suffix) for suffix in (".png", ".pdf")]


def regime_title(name: str) -> str:
    return "λ = {}, $F_y$ = {}, $F_x$ = {}".format(*map(number_name, Regime.parse(name)))


def diagnostic_panels(sheet: Any, **sharing: bool) -> dict[str, Any]:
    """Axes in two columns, by diagnostic."""
    panels = list(sheet.subplots(math.ceil(len(DIAGNOSTICS) / 2), 2, **sharing).flat)
    for spare in panels[len(DIAGNOSTICS) :]:
        spare.remove()
    return dict(zip(DIAGNOSTICS, panels, strict=False))


def marker(diagnostic: str) -> dict[str, Any]:
    k = list(DIAGNOSTICS).index(diagnostic)
    shape, color = MARKERS[k % len(MARKERS)], LINES[k % len(LINES)]["color"]
    label = DIAGNOSTICS[diagnostic].words
    return {"marker": shape, "color": color, "ls": "", "mfc": "none", "ms": 4, "label": label}


def draw_curve(axes: Any, run: Diagnostics, name: str, label: str, line: dict[str, Any]) -> None:
    grid, curve = run.grid(name), run.curve(name)
    shown = slice(None)
    if name == "pdf":  # the empty tails would squeeze the rest
        visible = np.flatnonzero(curve > 1e-3 * curve.max())
        shown = slice(max(visible[0] - 2, 0), visible[-1] + 3)
    axes.plot(grid[shown], curve[shown], label=label, **line)
    if run.members > 1:
        departures = resampled_departures(run, name, seed=0) * student_factor(run)
        low, high = (curve + np.quantile(departures, [0.025, 0.975], axis=0))[:, shown]
        low = np.maximum(low, 0) if name == "pdf" else low
        axes.fill_between(grid[shown], low, high, color=line["color"], alpha=0.25, linewidth=0)
    axes.margins(x=0)

"""Draw one diagnostic with its uncertainty band."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.diagnostics.uncertainty import half_width
from lrclosure.plotting import LINES, MARKERS
from lrclosure.study.artifacts.diagnostics import Diagnosed
from lrclosure.study.task import Task


def pictures(task: Task, stem: str = "") -> list[str]:
    """The job's PNG and PDF, or those among them whose name is `stem`."""
    return [task.output(stem + suffix) for suffix in (".png", ".pdf")]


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


def line_of(model: str, models: Iterable[str]) -> dict[str, Any]:
    """The full model is black. A closure has the same line with or without the full model."""
    closures = [name for name in models if name != "full"]
    return LINES[0] if model == "full" else LINES[1 + closures.index(model) % (len(LINES) - 1)]


def draw_curve(axes: Any, run: Diagnosed, name: str, label: str, line: dict[str, Any]) -> None:
    if run.diagnostics is None or run.status == "at rest":
        axes.plot([], [], label=f"{label} ({run.status})", **line)
        return
    grid, curve = run.diagnostics.grid(name), run.diagnostics.curve(name)
    shown = slice(None)
    if name == "pdf" and curve.any():  # the empty tails would squeeze the rest
        visible = np.flatnonzero(curve > 1e-3 * curve.max())
        shown = slice(max(visible[0] - 2, 0), visible[-1] + 3)
    axes.plot(grid[shown], curve[shown], label=label, **line)
    if run.diagnostics.members > 1:
        half = half_width(run.diagnostics, lambda one: one.member_curves(name), run.refits)
        low, high = (curve - half)[shown], (curve + half)[shown]
        low = np.maximum(low, 0) if name == "pdf" else low
        if DIAGNOSTICS[name].is_correlation:
            low, high = np.maximum(low, -1), np.minimum(high, 1)
        axes.fill_between(grid[shown], low, high, color=line["color"], alpha=0.25, linewidth=0)
    axes.margins(x=0)

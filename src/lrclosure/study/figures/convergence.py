"""How far each variation moves the full model, in noise floors."""

import numpy as np
from matplotlib.ticker import LogLocator, NullFormatter

from lrclosure import plotting
from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.study.figures.curves import pictures, regime_title
from lrclosure.study.reports.cells import Row
from lrclosure.study.task import Task


def plot_convergence(task: Task, rows: list[Row]) -> None:
    regimes, variants = task.settings["regimes"], list(dict.fromkeys(r["variant"] for r in rows))
    has_floor = rows[0]["noise_floor"] is not None
    height = 0.5 + len(regimes) * (0.8 + 0.3 * len(variants))
    with plotting.figure(pictures(task), height) as sheet:
        panels = sheet.subplots(len(regimes), squeeze=False, sharex=True).flat
        for axes, regime in zip(panels, regimes, strict=True):
            for k, (name, (words, *_)) in enumerate(DIAGNOSTICS.items()):
                own = [row for row in rows if (row["regime"], row["diagnostic"]) == (regime, name)]
                x = [row["error"] / (row["noise_floor"] or 1) for row in own]
                y, color = np.arange(len(own)) + 0.14 * (k - 1.5), plotting.LINES[k]["color"]
                axes.semilogx(x, y, plotting.MARKERS[k], color=color, mfc="none", ms=4, label=words)
            if has_floor:
                axes.axvspan(0.5, 2, color="0.9", linewidth=0)
            axes.set_yticks(range(len(variants)), variants)
            axes.set(title=regime_title(regime), ylim=(len(variants) - 0.5, -0.5))
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(NullFormatter())
        unit = "in noise floors (grey: within a factor of two)" if has_floor else "relative"
        axes.set_xlabel(f"distance from the study's full run, {unit}")
        plotting.shared_legend(sheet, axes)

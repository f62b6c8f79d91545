"""The published errors against this run's."""

import numpy as np

from lrclosure import plotting
from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.study.figures.curves import pictures
from lrclosure.study.reports.cells import Row
from lrclosure.study.task import Task


def plot_reproduction(
    task: Task, rows: list[Row], columns: dict[str, str], tolerance: float
) -> None:
    with plotting.figure(pictures(task), 3.1) as sheet:
        if not rows:
            sheet.text(0.5, 0.5, "No configured regime has a published value.", ha="center")
            return
        values = [v for row in rows for v in (row["published"], row["ratio"] * row["published"])]
        span = np.array([min(values) / 1.5, max(values) * 1.5])
        panels = sheet.subplots(1, len(columns), sharey=True)
        for axes, (closure, label) in zip(panels, columns.items(), strict=True):
            axes.fill_between(span, span / tolerance, span * tolerance, color="0.87", linewidth=0)
            own = [row for row in rows if row["closure"] == closure]
            for k, (name, (words, *_)) in enumerate(DIAGNOSTICS.items()):
                x, ratio = np.transpose(
                    [(r["published"], r["ratio"]) for r in own if r["diagnostic"] == name]
                )
                color = plotting.LINES[k]["color"]
                axes.loglog(
                    x, x * ratio, plotting.MARKERS[k], color=color, mfc="none", ms=4, label=words
                )
            agreeing = sum(row["agrees"] for row in own)
            axes.set(xlim=span, ylim=span, aspect="equal", xlabel="published error")
            axes.set_title(f"{label}\n{agreeing} of {len(own)} agree")
        panels[0].set_ylabel("our error × inferred scale")
        plotting.shared_legend(sheet, axes)

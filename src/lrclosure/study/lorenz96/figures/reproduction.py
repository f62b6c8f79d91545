"""The published errors against this run's."""

import numpy as np
import pandas as pd

from lrclosure import plotting
from lrclosure.study.figures.curves import marker, pictures
from lrclosure.study.task import Task


def plot_reproduction(
    task: Task, rows: pd.DataFrame, columns: dict[str, str], tolerance: float
) -> None:
    with plotting.figure(pictures(task), 3.8) as sheet:
        if rows.empty:
            sheet.text(0.5, 0.5, "No configured regime has a published value.", ha="center")
            return
        rows = rows.assign(ours=rows.scale * rows.error)
        values = rows[["published", "ours"]].to_numpy()
        span = np.array([values.min() / 1.5, values.max() * 1.5])
        panels = sheet.subplots(1, len(columns), sharey=True)
        for axes, (closure, label) in zip(panels, columns.items(), strict=True):
            axes.fill_between(span, span / tolerance, span * tolerance, color="0.87", linewidth=0)
            own = rows[rows.closure == closure]
            for name, group in own.groupby("diagnostic", sort=False):
                axes.loglog(group.published, group.ours, **marker(name))
            axes.set(xlim=span, ylim=span, aspect="equal", xlabel="published error")
            axes.set_title(f"{label}\n{own.agrees.sum()} of {len(own)} agree")
        panels[0].set_ylabel("our error × inferred scale")
        plotting.shared_legend(sheet)

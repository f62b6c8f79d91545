"""Every closure's errors against the noise floor."""

import numpy as np

from lrclosure import plotting
from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.study.figures.curves import pictures
from lrclosure.study.reports.cells import Row
from lrclosure.study.task import Task


def plot_closures(task: Task, cells: list[Row], labels: dict[str, str]) -> None:
    """One row for each closure, so that any number of regimes fits."""
    first = next(iter(labels))
    with plotting.figure(pictures(task), 1.8 + 0.45 * (len(labels) + 1)) as sheet:
        panels = sheet.subplots(2, 2, sharey=True).flat
        for axes, (name, (words, *_)) in zip(panels, DIAGNOSTICS.items(), strict=True):
            own = [cell for cell in cells if cell["diagnostic"] == name]
            rows = {
                label: [c["error"] for c in own if c["closure"] == closure]
                for closure, label in labels.items()
            }
            if own[0]["reference_floor"] is not None:
                floors = [cell["reference_floor"] for cell in own if cell["closure"] == first]
                rows = {"noise floor": floors} | rows
                axes.axvline(
                    np.exp(np.log(floors).mean()), color="0.5", linewidth=0.8, linestyle="--"
                )
            for y, errors in enumerate(rows.values()):
                spread = y + np.linspace(-0.22, 0.22, len(errors))
                axes.semilogx(
                    errors, spread, "o", color=plotting.BLUE, ms=2.5, alpha=0.7, label="one regime"
                )
                axes.plot(
                    np.exp(np.log(errors).mean()),
                    y,
                    "|",
                    color=plotting.VERMILION,
                    ms=11,
                    mew=2,
                    label="geometric mean",
                )
            axes.set_yticks(range(len(rows)), list(rows))
            axes.set(title=words, xlabel="relative error", ylim=(len(rows) - 0.5, -0.5))
        handles, names = axes.get_legend_handles_labels()
        sheet.legend(handles[:2], names[:2], loc="outside lower center", ncols=2)

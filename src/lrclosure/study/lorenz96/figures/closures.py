"""Every closure's errors against the noise floor."""

import numpy as np
import pandas as pd
from scipy.stats import gmean

from lrclosure import plotting
from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.study.figures.curves import diagnostic_panels, pictures
from lrclosure.study.task import Task

_REGIME = {"marker": "o", "ls": "", "color": plotting.BLUE, "ms": 2.5, "alpha": 0.7}
_MEAN = {"marker": "|", "ls": "", "color": plotting.VERMILION, "ms": 11, "mew": 2}


def plot_closures(task: Task, cells: pd.DataFrame, labels: pd.Series) -> None:
    """One row for each closure, so that any number of regimes fits."""
    with plotting.figure(pictures(task, "closures"), 1.8 + 0.45 * (len(labels) + 1)) as sheet:
        for name, axes in diagnostic_panels(sheet, sharey=True).items():
            own = cells[cells.diagnostic == name]
            rows = {label: own.error[own.closure == closure] for closure, label in labels.items()}
            if "reference_floor" in own:
                rows = {"noise floor": own.groupby("regime").reference_floor.first()} | rows
                axes.axvline(gmean(rows["noise floor"]), color="0.5", linewidth=0.8, linestyle="--")
            for y, errors in enumerate(rows.values()):
                handles = axes.semilogx(
                    errors, y + np.linspace(-0.22, 0.22, len(errors)), **_REGIME
                )
                handles += axes.plot(gmean(errors), y, **_MEAN)
            axes.set_yticks(range(len(rows)), list(map(plotting.literal, rows)))
            axes.set(
                title=DIAGNOSTICS[name].words, xlabel="relative error", ylim=(len(rows) - 0.5, -0.5)
            )
        sheet.legend(handles, ["one regime", "geometric mean"], loc="outside lower center", ncols=2)

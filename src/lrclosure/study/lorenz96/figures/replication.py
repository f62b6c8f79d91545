"""Our repeats of the paper's experiment, over each published error."""

from itertools import cycle

import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.ticker import NullFormatter

from lrclosure import plotting
from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.study.figures.curves import pictures
from lrclosure.study.lorenz96.regime import regime_title
from lrclosure.study.task import Task


def plot_replication(task: Task, table: pd.DataFrame, labels: dict[str, str]) -> None:
    if table.empty:
        with plotting.figure(pictures(task), 1) as sheet:
            sheet.text(0.5, 0.5, "No configured regime has a published value.", ha="center")
        return
    regimes, names = list(table.regime.unique()), table.diagnostic.unique()
    styles = {
        closure: {"color": line["color"], "marker": shape, "ms": 3.5}
        for closure, line, shape in zip(labels, cycle(plotting.LINES), cycle(plotting.MARKERS))
    }
    with plotting.figure(pictures(task), 1.3 + 0.8 * len(regimes), 8.5) as sheet:
        panels = dict(
            zip(names, sheet.subplots(1, len(names), sharex=True, sharey=True), strict=True)
        )
        for cell in table.itertuples():
            axes, style = panels[cell.diagnostic], styles[cell.closure]
            place_in_row = (list(labels).index(cell.closure) + 0.5) / len(labels)
            y = regimes.index(cell.regime) + 0.85 * (place_in_row - 0.5)
            axes.semilogx([cell.ratio_low, cell.ratio_high], [y, y], color=style["color"], lw=1)
            axes.plot(cell.ratio, y, mfc=None if cell.explained else "white", **style)
        for name, axes in panels.items():
            axes.axvline(1, color="0.3", linewidth=0.7, zorder=1)
            for row in range(0, len(regimes), 2):
                axes.axhspan(row - 0.5, row + 0.5, color="0.95", linewidth=0, zorder=0)
            axes.set_xticks([0.2, 1, 5], ["0.2", "1", "5"])
            axes.xaxis.set_minor_formatter(NullFormatter())
            axes.set(title=DIAGNOSTICS[name].words, xlim=(0.1, 12), xlabel="ours / published")
        axes.set_yticks(range(len(regimes)), map(regime_title, regimes))
        axes.set_ylim(len(regimes) - 0.5, -0.5)
        handles = [Line2D([], [], label=labels[name], **style) for name, style in styles.items()]
        hollow = "Bars are 95% prediction intervals. Hollow: sampling does not explain the cell."
        sheet.legend(handles=handles, title=hollow, loc="outside lower center", ncols=4)

"""Each model's response to a drive over time, with its 95% band."""

import numpy as np

from lrclosure import plotting
from lrclosure.diagnostics.uncertainty import student_quantile
from lrclosure.running.experiment import estimate_and_error
from lrclosure.study.artifacts.experiments import STATISTICS, load_response
from lrclosure.study.figures.curves import line_of, pictures
from lrclosure.study.figures.variables import label_of, shown_variables
from lrclosure.study.task import Task

_MOST_VARIABLES = 2


def plot_experiment(task: Task, titles: list[str], labels: dict[str, str]) -> None:
    """A row for each regime and variable. `titles` are those of the regimes."""
    rows = []
    for title, paths in zip(
        titles, np.reshape(task.inputs["responses"], (-1, len(labels))), strict=True
    ):
        responses = dict(zip(labels, map(load_response, paths), strict=True))
        names = max((one.variables for one in responses.values()), key=len)
        rows += [(title, responses, name) for name in shown_variables(task, names, _MOST_VARIABLES)]
    with plotting.figure(pictures(task), 0.8 + 1.8 * max(len(rows), 1)) as sheet:
        panels = sheet.subplots(max(len(rows), 1), 2, sharex=True, squeeze=False)
        for row, (title, responses, variable) in zip(panels, rows, strict=False):
            for axes, statistic in zip(row, STATISTICS, strict=True):
                for model, response in responses.items():
                    label, line = plotting.literal(labels[model]), line_of(model, labels)
                    if not response.by_chain:
                        axes.plot([], [], label=f"{label} ({response.status})", **line)
                        continue
                    by_chain = response.by_chain[statistic][..., response.variables.index(variable)]
                    estimate, error = estimate_and_error(by_chain)
                    half = student_quantile(len(by_chain)) * error
                    axes.plot(response.time, estimate, label=label, **line)
                    axes.fill_between(
                        response.time,
                        estimate - half,
                        estimate + half,
                        color=line["color"],
                        alpha=0.2,
                        lw=0,
                    )
                # Two lines leave room for the power of ten above the axis.
                axes.set_title(f"{plotting.literal(title)}\nchange of the {statistic}".strip())
                axes.set_ylabel(label_of(task, variable) if statistic == "mean" else "")
                axes.ticklabel_format(axis="y", scilimits=(-4, 5))
                axes.margins(x=0)
        for axes in panels[-1]:
            axes.set_xlabel(label_of(task, "time"))
        if rows:
            plotting.shared_legend(sheet)

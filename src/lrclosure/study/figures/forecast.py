"""The error and the spread of each model's forecasts, by lead."""

import math

import numpy as np

from lrclosure import netcdf, plotting
from lrclosure.diagnostics.forecast import over_starts
from lrclosure.study.figures.curves import pictures
from lrclosure.study.task import Task

_COLUMNS = 4
_CURVES = {"rmse": ("error", plotting.LINES[1]), "spread": ("spread", plotting.LINES[2])}


def plot_forecasts(task: Task, labels: dict[str, str]) -> None:
    """A panel for each model, so that any number of regimes fits."""
    curves: dict[str, list[dict[str, np.ndarray]]] = {name: [] for name in labels}
    files = [netcdf.read(path) for path in task.inputs["forecasts"]]
    lead, regimes, axis = files[0]["lead"], len(files), "lead"
    if not all(np.array_equal(stored["lead"], lead) for stored in files):
        lead, axis = 2 * lead / lead[-1], "lead, over the table's"
    for stored in files:
        own_lead = stored["lead"] * (lead[-1] / stored["lead"][-1])
        for k in np.flatnonzero(stored["stable"]):
            scores = over_starts(stored["scores"][k]).items()
            curves[stored["closure"][k]].append(
                {s: np.interp(lead, own_lead, v) for s, v in scores}
            )
    unbuilt = {name for stored in files for name in stored["closure"][stored["built"] == 0]}

    def overall(name: str, score: str) -> np.ndarray:
        return np.sqrt(np.mean([one[score] ** 2 for one in curves[name]], axis=0))

    rows = math.ceil(len(labels) / _COLUMNS)
    with plotting.figure(pictures(task), 0.7 + 1.55 * rows) as sheet:
        panels = sheet.subplots(rows, _COLUMNS, sharex=True, sharey=True, squeeze=False).flat
        for axes, (name, label) in zip(panels, labels.items(), strict=False):
            is_whole = len(curves[name]) == regimes
            fate = "" if is_whole else " (not built)" if name in unbuilt else " (blew up)"
            axes.set_title(plotting.literal(label) + fate)
            best = overall("full", "rmse")
            axes.plot(lead, best, color="0.45", linewidth=0.9, label="error of the full model")
            for score, (words, line) in _CURVES.items() if is_whole else ():
                axes.plot(lead, overall(name, score), label=words, **line)
                if regimes > 1:
                    each = [one[score] for one in curves[name]]
                    limits = np.min(each, axis=0), np.max(each, axis=0)
                    shading = {"color": line["color"], "alpha": 0.13, "linewidth": 0}
                    axes.fill_between(lead, *limits, label=f"range of the {words}", **shading)
            axes.set_xlim(0, lead[-1])
        for spare in range(len(labels), rows * _COLUMNS):
            sheet.axes[spare].set_visible(False)
            sheet.axes[spare - _COLUMNS].tick_params(labelbottom=True)
        for axes in sheet.axes[len(labels) - _COLUMNS : len(labels)]:
            axes.set_xlabel(axis)
        sheet.supylabel("root mean square", fontsize="medium")
        plotting.shared_legend(sheet)

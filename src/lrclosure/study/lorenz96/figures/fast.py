"""The paper's two figures of the fast dynamics."""

import numpy as np

from lrclosure import plotting
from lrclosure.response.estimate import load_response
from lrclosure.response.ring import lowest_eigenvalue, sum_blocks
from lrclosure.study.artifacts.diagnostics import load_diagnosed
from lrclosure.study.figures.curves import draw_curve, pictures
from lrclosure.study.lorenz96.inputs import regime_of
from lrclosure.study.lorenz96.regime import regime_title
from lrclosure.study.task import Task


def plot_fast_dynamics(task: Task, regimes: list[str]) -> None:
    runs = zip(regimes, task.inputs["diagnostics"], plotting.LINES, strict=False)
    with plotting.figure(pictures(task), 2.9) as sheet:
        left, right = sheet.subplots(1, 2)
        for regime, path, line in runs:
            run = load_diagnosed(path)
            draw_curve(left, run, "pdf", regime_title(regime), line)
            draw_curve(right, run, "autocorrelation", regime_title(regime), line)
        left.set(xlabel="z", ylabel="probability density", title="(a)")
        right.set(xlabel="lag, in fast time", ylabel="autocorrelation", title="(b)")
        sheet.legend(*left.get_legend_handles_labels(), loc="outside lower center", ncols=3)


def plot_response(task: Task) -> None:
    operator = load_response(task.inputs["response"]).operator
    summed = sum_blocks(operator, task.settings.model.fast_per_slow)
    matrices = {"(a) $R^*$": operator, "(b) $L R^* L^T$": summed}
    with plotting.figure(pictures(task), 3.0) as sheet:
        for axes, (name, matrix) in zip(sheet.subplots(1, 2), matrices.items(), strict=True):
            centre = len(matrix) // 2
            axes.axhline(0, color="0.7", linewidth=0.6)
            offsets = np.arange(len(matrix)) - centre
            axes.plot(offsets, matrix[:, centre], "o-", color=plotting.BLUE, markersize=2.5)
            lowest = lowest_eigenvalue(matrix)
            title = f"{name}\nlowest eigenvalue of the symmetric part: {lowest:#.3g}"
            axes.set_title(title, fontsize=8)
            axes.set(xlabel="row minus column", ylabel="element of one column")
            axes.locator_params(axis="x", integer=True)
        sheet.suptitle(regime_title(regime_of(task).name))

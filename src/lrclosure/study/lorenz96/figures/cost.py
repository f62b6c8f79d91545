"""Each model's accuracy against its speed."""

import re

import pandas as pd
from matplotlib.ticker import LogLocator, NullFormatter

from lrclosure import plotting
from lrclosure.study.figures.curves import pictures
from lrclosure.study.task import Task

_SHAPES = "osD^vP*Xh<>dpH"
_COLORS = {"probed": plotting.VERMILION, "series": plotting.GREEN, "boosted": plotting.BLACK}


def plot_cost(task: Task, ranking: pd.DataFrame, ceiling: float | None) -> None:
    """Errors are relative to those of the paper's closure, so they are one over the gain."""
    timed = ranking[ranking.speed_up > 0]  # an unstable closure has no speed
    is_boosted = timed.closure.str.startswith("boosted")
    with plotting.figure(pictures(task, "cost"), 3.6) as sheet:
        axes = sheet.subplots()
        boosted = timed[is_boosted].sort_values("speed_up")
        axes.loglog(1 / boosted.speed_up, 1 / boosted.gain, color="0.6", linewidth=0.8)
        for k, (_, row) in enumerate(timed.iterrows()):
            x, y = 1 / row.speed_up, 1 / row.gain
            color = _COLORS.get(re.split(r"[_\d]", row.closure)[0], plotting.BLUE)
            axes.plot(x, y, _SHAPES[k % len(_SHAPES)], color=color, ms=5, label=row.label)
            if "gain_low" in row:
                axes.plot([x, x], [1 / row.gain_high, 1 / row.gain_low], color=color, linewidth=0.8)
        if ceiling:
            axes.axhline(1 / ceiling, color="0.5", lw=0.8, linestyle="--", label="noise floor")
        for axis in axes.xaxis, axes.yaxis:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter(NullFormatter())
        axes.set(
            xlabel="cost of a run, relative to the full model's",
            ylabel="error, relative to the paper's closure's",
        )
        sheet.legend(loc="outside right center")

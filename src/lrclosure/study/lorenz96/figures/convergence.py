"""How far each variation moves the full model, in noise floors."""

import numpy as np
import pandas as pd
from matplotlib.ticker import LogLocator, NullFormatter

from lrclosure import plotting
from lrclosure.study.figures.curves import marker, pictures
from lrclosure.study.lorenz96.regime import regime_title
from lrclosure.study.task import Task


def plot_convergence(task: Task, regimes: list[str], rows: pd.DataFrame) -> None:
    variants, has_floor = rows.variant.unique(), "noise_floor" in rows
    height = 0.5 + len(regimes) * (0.8 + 0.3 * len(variants))
    with plotting.figure(pictures(task), height) as sheet:
        panels = sheet.subplots(len(regimes), squeeze=False, sharex=True).flat
        for axes, regime in zip(panels, regimes, strict=True):
            for k, (name, own) in enumerate(
                rows[rows.regime == regime].groupby("diagnostic", sort=False)
            ):
                y = np.arange(len(own)) + 0.14 * (k - 1.5)
                axes.semilogx(own.error / own.get("noise_floor", 1), y, **marker(name))
            if has_floor:
                axes.axvspan(0.5, 2, color="0.9", linewidth=0)
            axes.set_yticks(range(len(variants)), variants)
            axes.set(title=regime_title(regime), ylim=(len(variants) - 0.5, -0.5))
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(NullFormatter())
        unit = "in noise floors (grey: within a factor of two)" if has_floor else "relative"
        axes.set_xlabel(f"distance from the study's full run, {unit}")
        plotting.shared_legend(sheet)

"""The mean and the deviation of some variables, against one parameter of a sweep."""

from typing import Any

import pandas as pd

from lrclosure import plotting
from lrclosure.study.figures.curves import line_of, pictures
from lrclosure.study.figures.variables import label_of, shown_variables
from lrclosure.study.task import Task

_MOST_DOWN = 4
_WIDEST = 3  # times the median width of an interval


def plot_statistics(
    task: Task, table: pd.DataFrame, values: pd.DataFrame, parameter: str, labels: dict[str, str]
) -> None:
    """`values` has the swept parameters of each row. Each mix of the others has its own line."""
    variables = shown_variables(task, list(table.variable.unique()), _MOST_DOWN)
    place = values[parameter]
    is_numeric = place.dtype.kind in "if"
    others = values.drop(columns=parameter).astype(str).sum(axis=1)
    table = table.assign(place=place if is_numeric else place.astype(str), others=others)
    with plotting.figure(
        pictures(task, f"/statistics_{parameter}"), 0.6 + 1.9 * len(variables)
    ) as sheet:
        panels = sheet.subplots(len(variables), 2, sharex=True, squeeze=False)
        for row, variable in zip(panels, variables, strict=True):
            rows = table[table.variable == variable]
            lines = rows.groupby(["closure", "others"], sort=False)
            for axes, name, words in zip(
                row, ("mean", "deviation"), ("mean", "standard deviation"), strict=True
            ):
                for (model, _), own in lines:
                    own = own.sort_values("place") if is_numeric else own
                    style = line_of(str(model), labels) | {"marker": "o", "ms": 2.5}
                    label = labels[str(model)] + " (at rest)" * bool(
                        (own.status == "at rest").all()
                    )
                    axes.plot(own.place, own[name], label=plotting.literal(label), **style)
                    axes.vlines(
                        own.place, own[f"{name}_low"], own[f"{name}_high"], style["color"], lw=0.8
                    )
                axes.set(
                    title=words if variable == variables[0] else "", ylabel=label_of(task, variable)
                )
                axes.ticklabel_format(axis="y", useOffset=False)
                cut_outlying_intervals(axes, rows[name], rows[f"{name}_high"] - rows[f"{name}_low"])
        for axes in panels[-1]:
            axes.set_xlabel(label_of(task, parameter))
        plotting.shared_legend(sheet)


def cut_outlying_intervals(axes: Any, estimates: pd.Series, widths: pd.Series) -> None:
    """One very wide interval would flatten every curve, so it runs off the panel."""
    reach = _WIDEST * widths[widths > 0].median()
    if reach > 0:
        low, high = axes.get_ylim()
        axes.set_ylim(max(low, estimates.min() - reach), min(high, estimates.max() + reach))

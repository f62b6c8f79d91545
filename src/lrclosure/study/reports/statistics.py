"""The mean and the deviation of every variable, as a table and against each swept parameter."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from lrclosure.arrays import Array
from lrclosure.diagnostics.own_scales import member_variances
from lrclosure.diagnostics.statistics import Diagnostics
from lrclosure.diagnostics.uncertainty import half_width
from lrclosure.study.artifacts.diagnostics import Diagnosed, load_by_variable
from lrclosure.study.artifacts.scales import load_scales
from lrclosure.study.figures.statistics import plot_statistics
from lrclosure.study.reports import cells
from lrclosure.study.reports.writing import regime_table, write_text_tables
from lrclosure.study.task import Task

_NUMBERS = [f"{name}{end}" for name in ("mean", "deviation") for end in ("", "_low", "_high")]


def write_statistics(
    task: Task,
    labels: dict[str, str],
    regimes: dict[str, dict[str, Any]],
    headers: cells.Headers,
    covered: str,
    swept: list[str],
) -> None:
    """`labels` has the models, `regimes` each regime's parameters, and `swept` those that vary."""
    paths, rows, doubts = np.reshape(task.inputs["diagnostics"], (-1, len(labels))), [], []
    for (regime, parameters), own, scales in zip(
        regimes.items(), paths, task.inputs["scales"], strict=True
    ):
        reference = load_scales(scales)
        units = dict(zip(reference.variable, reference.deviation, strict=True))
        for model, path in zip(labels, own, strict=True):
            runs = load_by_variable(path, like=units)
            rows += [(parameters, {"closure": model} | row) for row in _rows(runs, units)]
            doubts.append((model, regime, next(iter(runs.values())).doubts))
    table, keys = regime_table(
        rows, headers, ["variable", "closure", *_NUMBERS, "status", "warnings"]
    )
    ends = [name for name in _NUMBERS if "_" in name]
    filled = table.astype(dict.fromkeys(ends, object)).fillna(
        dict.fromkeys(ends, cells.NO_INTERVAL)
    )
    cells.write_csv(task.output(".csv"), filled, list(table))
    shown = table[[*keys, "variable", "closure"]].assign(
        closure=table.closure.map(labels),
        mean=[_with_interval(row, "mean") for _, row in table.iterrows()],
        deviation=[_with_interval(row, "deviation") for _, row in table.iterrows()],
    )
    caption = (
        "The mean and the standard deviation of each variable. Brackets hold 95% intervals, which "
        f"cover the sampling of the runs and {covered}. A closure that is unstable or not built "
        "has no row."
    )
    write_text_tables(task, "statistics", caption, shown, keys, cells.doubt_lines(doubts))
    values = pd.DataFrame([parameters for parameters, _ in rows], columns=list(headers))
    for parameter in swept:
        plot_statistics(task, table, values[swept], parameter, labels)


def _rows(runs: dict[str, Diagnosed], units: dict[str, float]) -> Iterator[dict[str, Any]]:
    for variable, run in runs.items():
        if run.diagnostics is None:
            continue
        mean = _estimate(run, lambda one: one.member_mean)
        variance = _estimate(run, member_variances)
        deviation = units[variable] * np.sqrt(np.maximum(variance, 0))
        if run.status == "at rest":
            deviation *= 0
        numbers = dict(zip(_NUMBERS, [*mean, *deviation], strict=True))
        warnings = " ".join(run.doubts.split()) or "none"
        yield {"variable": variable, **numbers, "status": run.status, "warnings": warnings}


def _estimate(run: Diagnosed, of_members: Callable[[Diagnostics], Array]) -> Array:
    """With the ends of its interval, which are NaN if there is only one member."""
    assert run.diagnostics
    values = of_members(run.diagnostics)
    half = half_width(run.diagnostics, of_members, run.refits) if len(values) > 1 else np.nan
    return values.mean() + np.array([0, -half, half])


def _with_interval(row: pd.Series, name: str) -> str:
    """With the digits that the interval makes worth giving."""
    value, low, high = row[name], row[f"{name}_low"], row[f"{name}_high"]
    if name == "deviation" and row.status == "at rest":
        return "at rest"
    if np.isnan(low):
        return f"{value:.5g} [{cells.NO_INTERVAL}]"
    width = max(high - low, 1e-6 * abs(value), 1e-12)
    digits = max(0, 1 - math.floor(math.log10(width)))
    return f"{value:.{digits}f} [{low:.{digits}f}, {high:.{digits}f}]"

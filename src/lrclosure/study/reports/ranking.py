"""Rank every closure by its gain over the paper's."""

import numpy as np

from lrclosure import netcdf
from lrclosure.study.figures.closures import plot_closures
from lrclosure.study.reports import cells
from lrclosure.study.reports.cells import Row, rounded
from lrclosure.study.reports.gain import Gain, gain, of_closure
from lrclosure.study.task import Task

BASELINE = "linear_response"


def rank_closures(task: Task) -> None:
    groups = {
        "configured": cells.read_cells(task.inputs["errors"]),
        "held_out": cells.read_cells(task.inputs.get("held_out", [])),
    }
    for group, ending in ("configured", "/errors.csv"), ("held_out", "/held_out.csv"):
        cells.write_csv(task.output(ending), groups[group], ["diagnostic", *cells.COLUMNS])
    rankings = {name: _ranking(task, name, group) for name, group in groups.items() if group}
    columns = ["regimes", "closure", *Gain._fields, "fast_time", "needs_full_model", "speed_up"]
    rows = [row for ranking in rankings.values() for row in ranking]
    cells.write_csv(task.output("/ranking.csv"), rows, columns)

    blocks = [
        "# Ranking of the closures",
        "The gain is the geometric mean, over regimes and diagnostics, of the linear response "
        "closure's error divided by this closure's. Its 95% interval covers the sampling of the "
        "slow runs, and not that of the closure's own fit. Fast time is what one regime's closure "
        "consumed, spin-up included and the search for x* excluded. The speed-up over the full "
        "model was measured on the machine of this run.",
    ]
    for name, ranking in rankings.items():
        regimes = dict.fromkeys(cell["regime"].name for cell in groups[name])
        title = "Configured regimes" if name == "configured" else f"Held out: {', '.join(regimes)}"
        blocks += [f"## {title}", _table(ranking), _ceiling(groups[name])]
    cells.write_markdown(task.output(".md"), *blocks, "![Errors of every closure](closures.png)")
    order = {row["closure"]: row["label"] for row in rankings["configured"]}
    plot_closures(task, groups["configured"], order)


def _ranking(task: Task, regimes: str, group: list[Row]) -> list[Row]:
    timing = netcdf.read(task.inputs["timing"])
    seconds = dict(zip(timing["model"], timing["seconds"], strict=True))
    rows = [
        gain(of_closure(group, name), of_closure(group, BASELINE))._asdict()
        | {
            "regimes": regimes,
            "closure": name,
            "label": label,
            "fast_time": netcdf.read(task.inputs["closures"][k])["fast_time"],
            "needs_full_model": task.settings["needs_full"][k],
            "speed_up": seconds["full"] / seconds[name],
        }
        for k, (name, label) in enumerate(task.settings["closures"])
    ]
    return sorted(rows, key=lambda row: -row["gain"])


def _table(ranking: list[Row]) -> str:
    headers = ["closure", "gain", "cells better", "fast time", "needs the full model", "speed-up"]
    lines = [
        [
            f"`{row['closure']}`",
            cells.with_interval(row["gain"], row["gain_low"], row["gain_high"]),
            f"{row['cells_better']} of {row['cells']}",
            f"{row['fast_time']:,.0f}",
            "yes" if row["needs_full_model"] else "no",
            rounded(row["speed_up"], 2),
        ]
        for row in ranking
    ]
    return cells.markdown_table(headers, lines)


def _ceiling(group: list[Row]) -> str:
    baseline = of_closure(group, BASELINE)
    if baseline[0]["reference_floor"] is None:
        return ""
    ceiling = np.exp(np.mean([np.log(c["error"] / c["reference_floor"]) for c in baseline]))
    return f"A perfect closure, whose errors sit at the noise floor, would gain {rounded(ceiling)}."

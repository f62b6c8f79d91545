"""Rank every closure by its gain over the paper's."""

import pandas as pd
from scipy.stats import gmean

from lrclosure import netcdf
from lrclosure.study.figures.closures import plot_closures
from lrclosure.study.reports import cells
from lrclosure.study.reports.gain import gain
from lrclosure.study.task import Task

BASELINE = "linear_response"
_COLUMNS = ["regimes", "closure", "gain", "gain_low", "gain_high", "cells_better", "cells"]
_COLUMNS += ["fast_time", "needs_full_model", "speed_up"]


def rank_closures(task: Task) -> None:
    costs, rankings = _costs(task), []
    blocks = [
        "# Ranking of the closures",
        "The gain is the geometric mean, over regimes and diagnostics, of the linear response "
        "closure's error divided by this closure's. Its 95% interval covers the sampling of the "
        "slow runs, and not that of the closure's own fit. Fast time is what one regime's closure "
        "consumed, spin-up included and the search for x* excluded. The speed-up over the full "
        "model was measured on the machine of this run.",
    ]
    for regimes, name in ("configured", "errors"), ("held_out", "held_out"):
        group = cells.read_cells(task.inputs[name])
        cells.write_csv(task.output(f"/{name}.csv"), group, ["diagnostic", *cells.COLUMNS])
        if group.empty:
            continue
        rankings.append(_ranking(group, costs).assign(regimes=regimes))
        title = f"Held out: {', '.join(group.regime.unique())}"
        if regimes == "configured":
            title = "Configured regimes"
            plot_closures(task, group, rankings[0].set_index("closure").label)
        blocks += [f"## {title}", _table(rankings[-1]), _ceiling(group)]
    cells.write_csv(task.output("/ranking.csv"), pd.concat(rankings), _COLUMNS)
    cells.write_markdown(task.output(".md"), *blocks, "![Errors of every closure](closures.png)")


def _costs(task: Task) -> pd.DataFrame:
    timing = netcdf.read(task.inputs["timing"])
    seconds = pd.Series(timing["seconds"], timing["model"])
    costs = pd.DataFrame({"label": task.params["labels"]})
    costs["fast_time"] = [netcdf.read(path)["fast_time"] for path in task.inputs["closures"]]
    costs["needs_full_model"] = task.params["needs_full"]
    costs["speed_up"] = seconds["full"] / seconds
    return costs


def _ranking(group: pd.DataFrame, costs: pd.DataFrame) -> pd.DataFrame:
    baseline = group[group.closure == BASELINE]
    gains = [{"closure": name} | gain(own, baseline) for name, own in group.groupby("closure")]
    return pd.DataFrame(gains).join(costs, on="closure").sort_values("gain", ascending=False)


def _table(ranking: pd.DataFrame) -> str:
    columns = {
        "closure": ranking.closure.map("`{}`".format),
        "gain": ranking.apply(cells.with_interval, axis=1, key="gain"),
        "cells better": ranking.cells_better.astype(str) + " of " + ranking.cells.astype(str),
        "fast time": ranking.fast_time.map("{:,.0f}".format),
        "needs the full model": ranking.needs_full_model.map({True: "yes", False: "no"}),
        "speed-up": ranking.speed_up.apply(cells.rounded, digits=2),
    }
    return cells.markdown_table(pd.DataFrame(columns))


def _ceiling(group: pd.DataFrame) -> str:
    if "reference_floor" not in group:
        return ""
    baseline = group[group.closure == BASELINE]
    ceiling = cells.rounded(gmean(baseline.error / baseline.reference_floor))
    return f"A perfect closure, whose errors sit at the noise floor, would gain {ceiling}."

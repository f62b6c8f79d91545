"""Rank every closure by its gain over the paper's."""

import pandas as pd
from scipy.stats import gmean

from lrclosure import netcdf
from lrclosure.study.lorenz96.figures.closures import plot_closures
from lrclosure.study.lorenz96.figures.cost import plot_cost
from lrclosure.study.lorenz96.reports import tables
from lrclosure.study.lorenz96.reports.gain import gain
from lrclosure.study.reports import cells
from lrclosure.study.task import Task

BASELINE, BEST = "linear_response", "probed"
_COLUMNS = ["regimes", "closure", "gain", "gain_low", "gain_high", "cells_better", "cells"]
_COLUMNS += ["fast_time", "needs_full_model", "speed_up"]


def rank_closures(task: Task, labels: dict[str, str], needs_full: dict[str, bool]) -> None:
    costs, rankings = _costs(task, labels, pd.Series(needs_full)), []
    blocks = [
        "# Ranking of the closures",
        "The gain is the geometric mean, over regimes and diagnostics, of the linear response "
        "closure's error divided by this model's. Its 95% interval covers the sampling of the slow "
        "runs and of each closure's own fit. `boosted` is no closure, but the full model with "
        "epsilon and its step that many times larger. Fast time is what one regime's closure "
        "consumed, spin-up included, and refits and the search for x* excluded. The speed-up over "
        "the full model was measured on the machine of this run.",
        _fit_cost(task, costs),
        "![Gain against speed](cost.png)",
    ]
    for regimes, name in ("configured", "errors"), ("held_out", "held_out"):
        group = tables.read_cells(task.inputs[name])
        tables.write_csv(task.output(f"/{name}.csv"), group, ["diagnostic", *tables.COLUMNS])
        if group.empty:
            continue
        rankings.append(_ranking(group, costs).assign(regimes=regimes))
        title = f"Held out: {', '.join(group.regime.unique())}"
        if regimes == "configured":
            title = "Configured regimes"
            plot_closures(task, group, rankings[0].set_index("closure").label)
            plot_cost(task, rankings[0], _ceiling(group))
        blocks += [f"## {title}", _table(rankings[-1]), cells.doubt_notes(group)]
        if ceiling := _ceiling(group):
            blocks.append(
                f"A second run of the full model would gain about {cells.rounded(ceiling)}, since "
                "sampling alone gives it errors. That is no upper bound: a closure whose errors "
                "are as small may pass it by chance."
            )
    tables.write_csv(task.output("/ranking.csv"), pd.concat(rankings), _COLUMNS)
    cells.write_markdown(task.output(".md"), *blocks, "![Errors of every closure](closures.png)")


def _costs(task: Task, labels: dict[str, str], needs_full: pd.Series) -> pd.DataFrame:
    timing = netcdf.read(task.inputs["timing"])
    seconds = pd.Series(timing["seconds"], timing["model"])
    costs = pd.DataFrame({"label": labels})
    fast_times = [netcdf.read(path)["fast_time"] for path in task.inputs["closures"]]
    costs["fast_time"] = pd.Series(fast_times, needs_full.index).reindex(
        costs.index, fill_value=0.0
    )
    costs["needs_full_model"] = needs_full.reindex(costs.index, fill_value=True)
    costs["speed_up"] = seconds["full"] / seconds
    return costs


def _fit_cost(task: Task, costs: pd.DataFrame) -> str:
    timing = netcdf.read(task.inputs["timing"])
    by_steps = costs.fast_time[BEST] * task.settings.model.epsilon
    by_clock = timing["fit_seconds"] / timing["seconds"][0]
    return (
        f"One fit of `{BEST}` steps the fast variables as far as {by_steps:,.0f} time units of the "
        f"full model would. With its regression and its reduced runs it takes "
        f"{timing['fit_seconds']:.1f} s, in which the full model advances one member by "
        f"{by_clock:,.0f} units."
    )


def _ranking(group: pd.DataFrame, costs: pd.DataFrame) -> pd.DataFrame:
    baseline, best, gains = group[group.closure == BASELINE], group[group.closure == BEST], []
    for name, own in group.groupby("closure"):
        lead = {
            key.replace("gain", "lead"): v for key, v in gain(best, own).items() if "gain" in key
        }
        gains.append({"closure": name} | gain(own, baseline) | lead)
    return pd.DataFrame(gains).join(costs, on="closure").sort_values("gain", ascending=False)


def _table(ranking: pd.DataFrame) -> str:
    columns = {
        "closure": ranking.closure.map("`{}`".format),
        "gain": ranking.apply(cells.with_interval, axis=1, key="gain"),
        "cells better": ranking.cells_better.astype(str) + " of " + ranking.cells.astype(str),
        f"gain of `{BEST}` over it": ranking.apply(cells.with_interval, axis=1, key="lead"),
        "fast time": ranking.fast_time.map("{:,.0f}".format),
        "needs the full model": ranking.needs_full_model.map({True: "yes", False: "no"}),
        "speed-up": ranking.speed_up.apply(cells.rounded, digits=2),
    }
    return tables.markdown_table(pd.DataFrame(columns))


def _ceiling(group: pd.DataFrame) -> float | None:
    if "reference_floor" not in group:
        return None
    baseline = group[group.closure == BASELINE]
    return float(gmean(baseline.error / baseline.reference_floor))

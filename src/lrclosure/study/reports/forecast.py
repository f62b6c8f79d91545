"""The forecast scores at one lead, with intervals from resampling the starts."""

from typing import Any

import numpy as np
import pandas as pd

from lrclosure import netcdf
from lrclosure.arrays import Array
from lrclosure.diagnostics.forecast import over_starts
from lrclosure.study.figures.forecast import plot_forecasts
from lrclosure.study.regime import Regime
from lrclosure.study.reports import cells
from lrclosure.study.task import Task, derived_seed

BASELINE = "wilks"
HEADERS = {
    "rmse": "error",
    "spread": "spread",
    "crps": "CRPS",
    "energy_score": "energy score",
    "energy_ratio": f"energy score over `{BASELINE}`'s",
}
_LIMITS = [f"{name}{end}" for name in HEADERS for end in ("", "_low", "_high")]


def scores_at_lead(task: Task, path: str) -> pd.DataFrame:
    """A row for each model that did not blow up. The lead is half of the longest."""
    stored, resamples = netcdf.read(path), task.settings.diagnostics.resamples
    lead, starts = len(stored["lead"]) // 2 - 1, len(stored["start"])
    random = np.random.default_rng(derived_seed(task.root_seed, stored["regime"]))
    counts = random.multinomial(starts, [1 / starts] * starts, resamples)
    weights = np.vstack([np.ones(starts), counts]) / starts  # the first row gives the estimate
    names, stable = list(stored["closure"]), np.flatnonzero(stored["stable"])
    draws = {names[k]: over_starts(stored["scores"][k, :, :, lead], weights) for k in stable}
    regime, rows = Regime.parse(stored["regime"])._asdict() | {"regime": stored["regime"]}, []
    for k, (name, own) in zip(stable, draws.items(), strict=True):
        row = {"closure": name, "lead": round(stored["lead"][lead], 9)}
        own["energy_ratio"] = own["energy_score"] / draws.get(BASELINE, own)["energy_score"]
        for score, values in own.items():
            row |= _with_limits(score, values)
        rows.append(regime | row | {"ratios": own["energy_ratio"], "doubts": stored["doubts"][k]})
    table = pd.DataFrame(rows).assign(stable=True)
    return table if BASELINE in draws else table.drop(columns=_LIMITS[-3:])


def _with_limits(name: str, values: Array) -> dict[str, Any]:
    low, high = np.quantile(values[1:], [0.025, 0.975])
    return {name: values[0], f"{name}_low": low, f"{name}_high": high}


def write_scores(path: str, table: pd.DataFrame) -> None:
    cells.write_csv(path, table, [*cells.REGIME, "closure", "lead", *table.filter(_LIMITS)])


def shown_scores(table: pd.DataFrame) -> pd.DataFrame:
    columns = {
        header: table.apply(cells.with_interval, axis=1, key=name)
        for name, header in HEADERS.items()
        if name in table
    }
    return pd.DataFrame({"model": table.closure.map("`{}`".format), **columns})


def protocol(task: Task, lead: float) -> str:
    forecast = task.settings.forecast
    return (
        f"Ensembles of {forecast.members} members start from {forecast.starts} exact slow states "
        f"of the full model, and are scored at a lead of {lead:g}. The error is that of the "
        "ensemble mean; a calibrated ensemble has a spread of "
        f"{np.sqrt(forecast.members / (forecast.members + 1)):.2f} times its error. The CRPS and "
        "the energy score are the fair ones, and smaller is better. `full` is the full model with "
        "redrawn fast variables, which have seen only the true past of x: about the best that a "
        f"closure could do. `{BASELINE}` is the classic cubic with AR(1) noise. The 95% intervals "
        "cover the choice of starts and members, and not that of the fit."
    )


def blown_up(path: str) -> list[str]:
    stored = netcdf.read(path)
    names = stored["closure"][stored["stable"] == 0]
    return [f"`{name}` blew up at {stored['regime']}, and has no scores there." for name in names]


def report_forecasts(task: Task, labels: dict[str, str]) -> None:
    paths = task.inputs["forecasts"]
    table = pd.concat(
        [scores_at_lead(task, path) for path in paths], join="inner", ignore_index=True
    )
    write_scores(task.output(".csv"), table)
    plot_forecasts(task, labels)
    cells.write_markdown(
        task.output(".md"),
        "# Forecast scores",
        protocol(task, table.lead.iloc[0]),
        "![Error and spread by lead](forecast.png)",
        *(_over_regimes(table, len(paths)) if len(paths) > 1 and "energy_ratio" in table else []),
        cells.markdown_table(pd.concat([table[cells.REGIME], shown_scores(table)], axis=1)),
        *(line for path in paths for line in blown_up(path)),
        cells.doubt_notes(table),
    )


def _over_regimes(table: pd.DataFrame, regimes: int) -> list[str]:
    rows = [
        {"closure": name, "calibration": np.exp(np.log(own.spread.clip(1e-99) / own.rmse).mean())}
        | _with_limits("energy_ratio", np.exp(np.log(np.stack(own.ratios)).mean(axis=0)))
        for name, own in table.groupby("closure")
        if len(own) == regimes
    ]
    means = pd.DataFrame(rows).sort_values("energy_ratio")
    shown = shown_scores(means).assign(
        **{"spread over error": means.calibration.map("{:.2f}".format)}
    )
    return ["## Geometric means over the regimes", cells.markdown_table(shown), "## By regime"]

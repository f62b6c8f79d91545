"""The forecast scores at one lead, with intervals from resampling the starts."""

from typing import Any

import numpy as np
import pandas as pd

from lrclosure import netcdf
from lrclosure.arrays import Array
from lrclosure.diagnostics.forecast import over_starts
from lrclosure.study.figures.forecast import plot_forecasts
from lrclosure.study.reports import cells
from lrclosure.study.task import Task, derived_seed

HEADERS = {
    "rmse": "error",
    "spread": "spread",
    "crps": "CRPS",
    "energy_score": "energy score",
    "energy_ratio": "energy score over `{baseline}`'s",
}
_STANDING = "closure", "stable", "built", "doubts"
_TINY = 1e-99  # in place of zero, in a logarithm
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
    regime, rows, baseline = cells.regime_columns(stored), [], draws.get(task.params["baseline"])
    if baseline and not (baseline["energy_score"] > 0).all():
        baseline = None
    for k, (name, own) in zip(stable, draws.items(), strict=True):
        row = {"closure": name, "lead": round(stored["lead"][lead], 9)}
        own["energy_ratio"] = own["energy_score"] / (baseline["energy_score"] if baseline else 1)
        for score, values in own.items():
            row |= _with_limits(score, values)
        rows.append(regime | row | {"ratios": own["energy_ratio"], "doubts": stored["doubts"][k]})
    table = pd.DataFrame(rows).assign(stable=True)
    return table if baseline else table.drop(columns=_LIMITS[-3:])


def _with_limits(name: str, values: Array) -> dict[str, Any]:
    low, high = np.quantile(values[1:], [0.025, 0.975])
    return {name: values[0], f"{name}_low": low, f"{name}_high": high}


def write_scores(path: str, table: pd.DataFrame, parameters: list[str]) -> None:
    cells.write_csv(path, table, [*parameters, "closure", "lead", *table.filter(_LIMITS)])


def shown_scores(table: pd.DataFrame, baseline: str) -> pd.DataFrame:
    columns = {
        header.format(baseline=baseline): table.apply(cells.with_interval, axis=1, key=name)
        for name, header in HEADERS.items()
        if name in table
    }
    return pd.DataFrame({"model": table.closure.map("`{}`".format), **columns})


def protocol(task: Task, leads: pd.Series) -> str:
    """The param `note` explains the baseline, and whatever else is special to the model."""
    forecast = task.settings.forecast
    lead = f"a lead of {leads.iloc[0]:g}" if leads.nunique() == 1 else "the lead of each regime"
    return (
        f"Ensembles of {forecast.members} members start from {forecast.starts} exact slow states "
        f"of the full model, and are scored at {lead}. The error is that of the "
        "ensemble mean; a calibrated ensemble has a spread of "
        f"{np.sqrt(forecast.members / (forecast.members + 1)):.2f} times its error. The CRPS and "
        "the energy score are the fair ones, and smaller is better. `full` is the full model with "
        "redrawn fast variables, which have seen only the true past of x: about the best that a "
        f"closure could do. {task.params['note']} The 95% intervals "
        "cover the choice of starts and members, and not that of the fit."
    )


def blown_up(path: str) -> list[str]:
    stored = netcdf.read(path)
    return [
        f"`{name}` blew up at {stored['regime']}, and has no scores there."
        if built
        else f"`{name}` is not built at {stored['regime']}: {doubts}"
        for name, stable, built, doubts in zip(*map(stored.get, _STANDING), strict=True)
        if not stable
    ]


def report_forecasts(
    task: Task, labels: dict[str, str], headers: cells.Headers, baseline: str
) -> None:
    paths = task.inputs["forecasts"]
    table = pd.concat(
        [scores_at_lead(task, path) for path in paths], join="inner", ignore_index=True
    )
    write_scores(task.output(".csv"), table, list(headers))
    plot_forecasts(task, labels)
    keys = table[list(headers)]
    if table.lead.nunique() > 1:
        keys = keys.assign(lead=table.lead.map("{:g}".format))
    has_means = len(paths) > 1 and "energy_ratio" in table
    cells.write_markdown(
        task.output(".md"),
        "# Forecast scores",
        protocol(task, table.lead),
        "![Error and spread by lead](forecast.png)",
        *(_over_regimes(table, len(paths), baseline) if has_means else []),
        cells.markdown_table(pd.concat([keys, shown_scores(table, baseline)], axis=1), headers),
        *(line for path in paths for line in blown_up(path)),
        cells.doubt_notes(table),
    )


def _over_regimes(table: pd.DataFrame, regimes: int, baseline: str) -> list[str]:
    def geometric_mean(values: Any) -> Any:
        return np.exp(np.log(np.maximum(values, _TINY)).mean(axis=0))

    rows = [
        {"closure": name, "calibration": geometric_mean(own.spread / own.rmse.clip(_TINY))}
        | _with_limits("energy_ratio", geometric_mean(np.stack(own.ratios)))
        for name, own in table.groupby("closure")
        if len(own) == regimes
    ]
    means = pd.DataFrame(rows).sort_values("energy_ratio")
    shown = shown_scores(means, baseline).assign(
        **{"spread over error": means.calibration.map("{:.2f}".format)}
    )
    return ["## Geometric means over the regimes", cells.markdown_table(shown), "## By regime"]

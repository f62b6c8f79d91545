"""Place each published cell among our repeats of the paper's experiment."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.stats import t

from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.study.lorenz96 import paper
from lrclosure.study.lorenz96.figures.replication import plot_replication
from lrclosure.study.lorenz96.paper import Published
from lrclosure.study.lorenz96.regime import Regime
from lrclosure.study.lorenz96.reports import tables
from lrclosure.study.lorenz96.reports.reproduction import (
    NOTHING,
    beside_published,
    differences,
    scale_note,
)
from lrclosure.study.naming import number_name
from lrclosure.study.reports import cells
from lrclosure.study.task import Task

LEVEL = 0.95
STRICT_LEVEL = 0.999  # chance alone takes one of 64 cells past it in one study of sixteen
SCALE_ERROR = 0.05
_LABELS = {"zero_order": "zero order", "zero_order_centred": "zero order, centred"}
_LABELS |= paper.READINGS | {"centred": "as printed, centred"}
_COLUMNS = ["diagnostic", *tables.REGIME, "closure", "published", "scale", "error", "repeats"]
_COLUMNS += ["ratio", "ratio_low", "ratio_high", "explained", "excluded", "within_range"]


def report_replication(task: Task, published: Published) -> None:
    title, table = "# The paper's experiment, repeated", pd.DataFrame()
    if task.inputs["repeats"]:
        errors = pd.concat(map(_errors, task.inputs["repeats"]))
        table = verdicts(errors, published)
    tables.write_csv(task.output(".csv"), table, _COLUMNS)
    plot_replication(task, table, _LABELS)
    if table.empty:
        cells.write_markdown(task.output(".md"), title, NOTHING)
        return
    repeats, duration = task.settings.replication.repeats, task.settings.replication.duration
    unstable = errors[errors.error.isna()].drop_duplicates(["regime", "closure", "repeat"])
    cells.write_markdown(
        task.output(".md"),
        title,
        differences(task, x_star="full_mean"),
        f"In each regime, {repeats} repeats each make one full run, one fast run at its mean, and "
        f"one run of each reduced model, of {duration:,g} time units. Sampling **explains** a "
        f"published cell if it lies in the {LEVEL:.0%} log-normal prediction interval of the "
        f"repeats, widened by {SCALE_ERROR:.0%} for the error of the scale. It is **excluded** if "
        f"it lies outside even the {STRICT_LEVEL:.1%} interval; a cell between the two is in "
        "doubt, and may change sides with the seed. The last column counts by the plain range of "
        "the repeats, widened likewise.",
        f"{len(unstable)} unstable reduced runs are left out." if len(unstable) else "",
        scale_note(table),
        _summary(table),
        "The study follows the formula as printed. The other readings are shown as a sensitivity "
        "check, and say nothing of what the paper's code did. In the centred ones, the three "
        "correlations are of x less its mean.",
        "![Our errors over the published ones](replication.png)",
        "## Cells that sampling does not explain",
        "Our typical error over the published one, for zero order and the formula as printed. A "
        "dash is a cell that sampling explains, and an excluded one is in bold.",
        _unexplained(table),
    )


def _errors(path: str) -> pd.DataFrame:
    stored = xr.load_dataset(path)
    regime = Regime.parse(stored.regime)._asdict() | {"regime": stored.regime}
    return stored.error.to_dataframe().reset_index().assign(**regime)


def verdicts(errors: pd.DataFrame, published: Published) -> pd.DataFrame:
    """A row for each cell and reading. Ratios are our scaled errors over the published one."""
    keys = ["regime", *tables.REGIME, "closure", "diagnostic"]
    logs = np.log(errors.set_index(keys).error).groupby(keys, sort=False)
    table = logs.agg(["mean", "std", "min", "max", "count"]).query("count > 1").reset_index()
    table = beside_published(table.assign(error=np.exp(table["mean"])), published)
    repeats, offset = table["count"], -np.log(table.ratio)
    deviation, slack = table["std"] * np.sqrt(1 + 1 / repeats), np.log1p(SCALE_ERROR)
    spread = t.ppf((1 + LEVEL) / 2, repeats - 1) * deviation
    farthest = t.ppf((1 + STRICT_LEVEL) / 2, repeats - 1) * deviation
    lowest, highest = table["min"] - table["mean"], table["max"] - table["mean"]
    return table.assign(
        repeats=repeats,
        ratio_low=table.ratio * np.exp(-spread - slack),
        ratio_high=table.ratio * np.exp(spread + slack),
        explained=offset.abs() <= spread + slack,
        excluded=offset.abs() > farthest + slack,
        within_range=offset.between(lowest - slack, highest + slack),
    )


def _summary(table: pd.DataFrame) -> str:
    groups = table.groupby(table.closure.map(_LABELS).rename("column"), sort=False)
    columns = {"explained": groups.explained.agg(cells.count_of)}
    for forcing, own in table.groupby("slow_forcing"):
        counts = own.groupby(own.closure.map(_LABELS)).explained.agg(cells.count_of)
        columns[f"at Fx = {number_name(forcing)}"] = counts
    columns["excluded"] = groups.excluded.agg(cells.count_of)
    columns["median of ours / published"] = groups.ratio.median().map("{:.2f}".format)
    columns["within the range"] = groups.within_range.agg(cells.count_of)
    summary = pd.DataFrame(columns, columns["explained"].index).fillna("-")
    return tables.markdown_table(summary.reset_index())


def _unexplained(table: pd.DataFrame) -> str:
    own = table[table.closure.isin(["zero_order", "linear_response"])]
    own = own.assign(column=own.closure.map(_LABELS), text=own.ratio.map("{:.2f}".format))
    own = own.assign(
        text=own.text.mask(own.explained, "-").mask(own.excluded, "**" + own.text + "**")
    )
    wide = own.pivot_table("text", ["column", *tables.REGIME], "diagnostic", "first", sort=False)
    wide = wide[(wide != "-").any(axis="columns")].sort_index(level="column", sort_remaining=False)
    if wide.empty:
        return "There are none."
    words = {name: diagnostic.words for name, diagnostic in DIAGNOSTICS.items()}
    return tables.markdown_table(wide.rename(columns=words).reset_index())

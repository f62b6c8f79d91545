"""Set the paper's published errors beside this run's, and say which agree."""

import pandas as pd

from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.response.estimate import load_response
from lrclosure.response.ring import lowest_eigenvalue, sum_blocks
from lrclosure.study.lorenz96 import paper
from lrclosure.study.lorenz96.figures.reproduction import plot_reproduction
from lrclosure.study.lorenz96.paper import Published
from lrclosure.study.lorenz96.reports import tables
from lrclosure.study.reports import cells
from lrclosure.study.reports.cells import rounded
from lrclosure.study.task import Task

TOLERANCE = 1.2  # the published cells come from single runs and have no error bars
NOTHING = "No configured regime has a published value, so there is nothing to compare."
_COLUMNS = {"zero_order": "zero order", "linear_response": "linear response"}


def report_reproduction(task: Task, published: Published) -> None:
    title = "# Reproduction of Abramov (arXiv:1107.3548)"
    rows = tables.read_cells(task.inputs["errors"])
    if rows.empty:
        plot_reproduction(task, rows, _COLUMNS, TOLERANCE)
        cells.write_markdown(task.output(".md"), title, NOTHING)
        return
    rows = beside_published(rows, published)
    rows["agrees"] = agrees(rows)
    plot_reproduction(task, rows, _COLUMNS, TOLERANCE)
    cells.write_markdown(
        task.output(".md"),
        title,
        differences(task, task.settings.x_star),
        "![Published errors against this run's](figures/reproduction.png)",
        "## Scale (inferred)",
        scale_note(rows),
        "## Agreement",
        f"A cell agrees if the scaled error is within a factor of {TOLERANCE} of the published "
        "one, or its 95% interval holds the published one. This run is several times as long as "
        "the paper's, and these counts vary with its seed. For a verdict on each cell, and for "
        "other readings of the formula, build the `replication` target.",
        _summary(rows),
        _eigenvalues(task),
        *(
            block
            for name, group in rows.groupby("diagnostic", sort=False)
            for block in _table(name, group)
        ),
    )


def beside_published(rows: pd.DataFrame, published: Published) -> pd.DataFrame:
    """With the columns `published`, `scale` and `ratio`, for the cells that the paper has."""
    column = rows.closure.map(
        lambda name: "zero_order" if "zero_order" in name else "linear_response"
    )
    places = zip(rows.regime, rows.diagnostic, column, strict=True)
    values = [published[regime].get(name, {}).get(closure) for regime, name, closure in places]
    rows = rows.assign(published=values).dropna(subset="published")
    rows["grid"] = rows.diagnostic.map(lambda name: DIAGNOSTICS[name].axis)
    zero = rows[rows.closure == "zero_order"]
    rows["scale"] = rows.grid.map((zero.published / zero.error).groupby(zero.grid).median())
    return rows.assign(ratio=rows.scale * rows.error / rows.published)


def agrees(rows: pd.DataFrame) -> pd.Series:
    close = rows.ratio.between(1 / TOLERANCE, TOLERANCE)
    if "error_low" not in rows:
        return close
    return close | (rows.published / rows.scale).between(rows.error_low, rows.error_high)


def scale_note(rows: pd.DataFrame) -> str:
    scales = rows.groupby("grid").scale.first()
    return (
        "The paper does not define its L2 error. Our relative errors are multiplied by one "
        "constant for each grid, **inferred** as the median of published over ours in the "
        f"zero-order columns: {rounded(scales['x'])} for the PDFs and {rounded(scales['lag'])} for "
        "the correlations. The zero-order cells therefore agree on the whole by construction, and "
        "only their pattern is a test."
    )


def differences(task: Task, x_star: float | str) -> str:
    """A note on the settings that are not the paper's, if there are any."""
    papers = paper.MODEL | {"x_star": "full_mean"}
    ours = {key: getattr(task.settings.model, key) for key in paper.MODEL} | {"x_star": x_star}
    changed = [f"{k} is {ours[k]}, not {papers[k]}" for k in papers if ours[k] != papers[k]]
    return f"**These settings are not the paper's:** {'; '.join(changed)}." if changed else ""


def _summary(rows: pd.DataFrame) -> str:
    groups = rows.assign(column=rows.closure.map(_COLUMNS)).groupby(["column", "slow_forcing"])
    columns = {
        "cells that agree": groups.agrees.agg(cells.count_of),
        "median of ours / published": groups.ratio.median().map("{:.2f}".format),
        "range": groups.ratio.agg(lambda ratio: f"{ratio.min():.2f} to {ratio.max():.2f}"),
    }
    return tables.markdown_table(pd.DataFrame(columns).reset_index())


def _eigenvalues(task: Task) -> str:
    if not task.inputs["response"]:
        return ""
    operator = load_response(task.inputs["response"][0]).operator
    matrices = {
        "R*": operator,
        "L R* Lᵀ": sum_blocks(operator, task.settings.model.fast_per_slow),
    }
    columns = {
        "symmetric part of": list(matrices),
        "published": paper.EIGENVALUES,
        "ours": [rounded(lowest_eigenvalue(matrix)) for matrix in matrices.values()],
    }
    table = tables.markdown_table(pd.DataFrame(columns))
    return f"## Lowest eigenvalues at λ = 0.4, Fy = 8, Fx = 6\n\n{table}"


def _table(name: str, rows: pd.DataFrame) -> tuple[str, str]:
    def ours(row: pd.Series) -> str:
        verdict = "agrees" if row.agrees else "**differs**"
        return f"{rounded(row.scale * row.error)} (×{row.ratio:.2f}, {verdict})"

    columns = {}
    for closure, label in _COLUMNS.items():
        own = rows[rows.closure == closure].set_index(tables.REGIME)
        columns[f"{label}, published"] = own.published
        columns[f"{label}, ours, scaled"] = own.apply(ours, axis=1)
    table = tables.markdown_table(pd.DataFrame(columns).reset_index())
    return f"## {DIAGNOSTICS[name].words.capitalize()}", table

"""Set the paper's published errors beside this run's, and say which agree."""

from typing import Any

import numpy as np

from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.diagnostics.scoring import score
from lrclosure.diagnostics.statistics import load_diagnostics
from lrclosure.response.estimate import load_response
from lrclosure.response.ring import lowest_eigenvalue
from lrclosure.study.figures.reproduction import plot_reproduction
from lrclosure.study.regime import number_name
from lrclosure.study.reports import cells
from lrclosure.study.reports.cells import Row, rounded
from lrclosure.study.task import Task

TOLERANCE = 1.2  # the published cells come from single runs and have no error bars
PAPER_MODEL = {"n_slow": 20, "fast_per_slow": 4, "epsilon": 0.01}
PAPER_EIGENVALUES = (0.06314, 0.8814)
_COLUMNS = {
    "zero_order": "zero order",
    "linear_response": "linear response",
    "transposed": "R* transposed",
}


def report(task: Task) -> None:
    rows = _cells_with_published(task)
    scales = infer_scales(rows)
    for row in rows:
        row["scale"] = scales.get(_grid(row), 1.0)
        row["ratio"] = row["scale"] * row["error"] / row["published"]
        row["agrees"] = agrees(row)
    plot_reproduction(task, rows, _COLUMNS, TOLERANCE)
    title = "# Reproduction of Abramov (arXiv:1107.3548)"
    if not rows:
        nothing = "No configured regime has a published value, so there is nothing to compare."
        cells.write_markdown(task.output(".md"), title, nothing)
        return
    cells.write_markdown(
        task.output(".md"),
        title,
        _differences(task.settings),
        "![Published errors against this run's](figures/reproduction.png)",
        "## Scale (inferred)",
        "The paper does not define its L2 error. This run's relative errors are multiplied by one "
        "constant for each grid, **inferred** as the median of published over ours in the "
        f"zero-order columns: {rounded(scales['pdf'])} for the PDFs and "
        f"{rounded(scales['correlations'])} for the correlations. The zero-order cells therefore "
        "agree on the whole by construction, and only their pattern is a test.",
        "## Agreement",
        f"A cell agrees if the scaled error is within a factor of {TOLERANCE} of the published "
        "one, or its 95% interval holds the published one. The transposed R* is a "
        "sensitivity check; the study follows the formula as printed.",
        _summary(rows),
        _eigenvalues(task),
        *(block for name in DIAGNOSTICS for block in _table(name, rows)),
    )


def _cells_with_published(task: Task) -> list[Row]:
    published = task.settings["published"]
    rows = cells.read_cells(task.inputs.get("errors", []))
    for k, name in enumerate(published):
        full, run = (load_diagnostics(task.inputs[model][k]) for model in ("full", "transposed"))
        for like in [r for r in rows if r["regime"].name == name and r["closure"] == "zero_order"]:
            found = score(run, full, like["diagnostic"], task.seed)
            rows.append(like | vars(found) | {"closure": "transposed"})
    for row in rows:
        column = "zero_order" if row["closure"] == "zero_order" else "linear_response"
        row["published"] = published[row["regime"].name][row["diagnostic"]][column]
    return rows


def _grid(row: Row) -> str:
    return "pdf" if row["diagnostic"] == "pdf" else "correlations"


def infer_scales(rows: list[Row]) -> dict[str, float]:
    ratios: dict[str, list[float]] = {}
    for row in rows:
        if row["closure"] == "zero_order":
            ratios.setdefault(_grid(row), []).append(row["published"] / row["error"])
    return {grid: float(np.median(values)) for grid, values in ratios.items()}


def agrees(row: Row) -> bool:
    low, high, unscaled = row["error_low"], row["error_high"], row["published"] / row["scale"]
    covered = low is not None and low <= unscaled <= high
    return bool(covered or 1 / TOLERANCE <= row["ratio"] <= TOLERANCE)


def _differences(settings: dict[str, Any]) -> str:
    ours = settings["model"] | {"x_star": settings["x_star"]}
    papers = PAPER_MODEL | {"x_star": "full_mean"}
    changed = [f"{k} is {ours[k]}, not {papers[k]}" for k in papers if ours[k] != papers[k]]
    return f"**These settings are not the paper's:** {'; '.join(changed)}." if changed else ""


def _summary(rows: list[Row]) -> str:
    lines = []
    for closure, label in _COLUMNS.items():
        for forcing in sorted({row["slow_forcing"] for row in rows}):
            group = [r for r in rows if r["closure"] == closure and r["slow_forcing"] == forcing]
            ratios = [row["ratio"] for row in group]
            count = f"{sum(row['agrees'] for row in group)} of {len(group)}"
            spread = f"{min(ratios):.2f} to {max(ratios):.2f}"
            lines.append([label, number_name(forcing), count, f"{np.median(ratios):.2f}", spread])
    headers = ["column", "Fx", "cells that agree", "median of ours / published", "range"]
    return cells.markdown_table(headers, lines)


def _eigenvalues(task: Task) -> str:
    if "response" not in task.inputs:
        return ""
    operator = load_response(task.inputs["response"]).operator
    n, J = (task.settings["model"][key] for key in ("n_slow", "fast_per_slow"))
    matrices = {"R*": operator, "L R* Lᵀ": operator.reshape(n, J, n, J).sum(axis=(1, 3))}
    lines = [
        [name, published, rounded(lowest_eigenvalue(matrix))]
        for (name, matrix), published in zip(matrices.items(), PAPER_EIGENVALUES, strict=True)
    ]
    table = cells.markdown_table(["symmetric part of", "published", "ours"], lines)
    return f"## Lowest eigenvalues at λ = 0.4, Fy = 8, Fx = 6\n\n{table}"


def _table(name: str, rows: list[Row]) -> tuple[str, str]:
    def ours(row: Row) -> str:
        verdict = "agrees" if row["agrees"] else "**differs**"
        return f"{rounded(row['scale'] * row['error'])} (×{row['ratio']:.2f}, {verdict})"

    chosen = {(row["regime"], row["closure"]): row for row in rows if row["diagnostic"] == name}
    lines = []
    for regime in dict.fromkeys(regime for regime, _ in chosen):
        zero, linear, transposed = (chosen[regime, closure] for closure in _COLUMNS)
        numbers = zero["published"], ours(zero), linear["published"], ours(linear), ours(transposed)
        lines.append([*map(number_name, regime), *numbers])
    headers = [
        "zero order, published",
        "ours, scaled",
        "linear response, published",
        "ours, scaled",
    ]
    table = cells.markdown_table([*cells.REGIME_HEADERS, *headers, "R* transposed, scaled"], lines)
    return f"## {DIAGNOSTICS[name].words.capitalize()}", table

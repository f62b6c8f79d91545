"""What the paper's closure loses when x* is found without the full model."""

from lrclosure import netcdf
from lrclosure.study.regime import Regime, number_name
from lrclosure.study.reports import cells
from lrclosure.study.reports.gain import gain, of_closure
from lrclosure.study.task import Task


def report(task: Task) -> None:
    usual, free = (
        of_closure(cells.read_cells(task.inputs[f"{source}_errors"]), "linear_response")
        for source in ("full_mean", "self_consistent")
    )
    rows = []
    for k, regime in enumerate(dict.fromkeys(cell["regime"] for cell in usual)):
        search = netcdf.read(task.inputs["self_consistent"][k])
        ratio = gain(*([c for c in group if c["regime"] == regime] for group in (usual, free)))
        rows.append(
            regime._asdict()
            | {
                "full_mean": float(netcdf.read(task.inputs["full_mean"][k])["x_star"]),
                "self_consistent": float(search["x_star"]),
                "iterations": len(search["trial"]) - 1,
                "converged": bool(search["converged"]),
                "fast_time": float(search["fast_time"]),
                "error_ratio": ratio.gain,
            }
        )
    cells.write_csv(task.output(".csv"), rows, list(rows[0]))
    lines = [
        [
            *(number_name(row[key]) for key in Regime._fields),
            f"{row['full_mean']:.3f}",
            f"{row['self_consistent']:.3f}",
            f"{row['iterations']}" + ("" if row["converged"] else ", not converged"),
            f"{row['fast_time']:,.0f}",
            cells.rounded(row["error_ratio"]),
        ]
        for row in rows
    ]
    headers = ["full mean", "self-consistent x*", "iterations", "fast time", "error ratio"]
    overall = gain(usual, free)
    cells.write_markdown(
        task.output(".md"),
        "# The cost of a self-consistent x*",
        "With `x_star: self_consistent`, the errors of the linear response closure are "
        f"{cells.with_interval(*overall[:3])} times those with `full_mean`, as a geometric mean "
        f"over {overall.cells} cells. The two use different fast runs, so the ratios hold the "
        "sampling error of R*, which the interval does not cover.",
        cells.markdown_table([*cells.REGIME_HEADERS, *headers], lines),
    )

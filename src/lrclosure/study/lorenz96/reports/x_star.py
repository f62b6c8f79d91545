"""What the paper's closure loses when x* is found without the full model."""

import pandas as pd

from lrclosure import netcdf
from lrclosure.study.lorenz96.reports import tables
from lrclosure.study.lorenz96.reports.gain import gain
from lrclosure.study.reports import cells
from lrclosure.study.task import Task


def report_x_star(task: Task) -> None:
    usual, free = (
        tables.read_cells(task.inputs[name]).query("closure == 'linear_response'")
        for name in ("full_mean_errors", "self_consistent_errors")
    )
    searches = pd.DataFrame(map(netcdf.read, task.inputs["self_consistent"]))
    table = usual[tables.REGIME].drop_duplicates(ignore_index=True)
    table["full_mean"] = [float(netcdf.read(path)["x_star"]) for path in task.inputs["full_mean"]]
    table["self_consistent"] = searches.x_star.map(float)
    table["iterations"] = searches.trial.map(len) - 1
    table["converged"] = searches.converged.astype(bool)
    table["fast_time"] = searches.fast_time.astype(float)
    table["error_ratio"] = [
        gain(own, free)["gain"] for _, own in usual.groupby("regime", sort=False)
    ]
    tables.write_csv(task.output(".csv"), table, list(table))

    unfinished = table.converged.map({True: "", False: ", not converged"})
    shown = {
        "full mean": table.full_mean.map("{:.3f}".format),
        "self-consistent x*": table.self_consistent.map("{:.3f}".format),
        "iterations": table.iterations.astype(str) + unfinished,
        "fast time": table.fast_time.map("{:,.0f}".format),
        "error ratio": table.error_ratio.map(cells.rounded),
    }
    overall = gain(usual, free)
    cells.write_markdown(
        task.output(".md"),
        "# The cost of a self-consistent x*",
        "With `x_star: self_consistent`, the errors of the linear response closure are "
        f"{cells.with_interval(overall, 'gain')} times those with `full_mean`, as a geometric mean "
        f"over {overall['cells']} cells. The two use different fast runs, so the ratios hold the "
        "sampling error of R*, as the interval does.",
        tables.markdown_table(table[tables.REGIME].assign(**shown)),
    )

"""The table of every closure's check, and the table of what the study cost."""

import json

from lrclosure import netcdf
from lrclosure.study.reports import cells
from lrclosure.study.reports.writing import parameters_in, regime_table, write_text_tables
from lrclosure.study.task import Task


def write_checks(task: Task, headers: cells.Headers, runs: str) -> None:
    """`runs` says what the closures were checked against."""
    rows, doubts = [], []
    for stored in map(netcdf.read, task.inputs["checks"]):
        for closure, error, floor, passed, doubt in zip(
            *(stored[key] for key in ("closure", "error", "floor", "passed", "doubts")), strict=True
        ):
            own = {"closure": closure, "error": error, "floor": floor, "passed": bool(passed)}
            rows.append((parameters_in(stored), own | {"warnings": doubt or "none"}))
            doubts.append((closure, stored["regime"], doubt))
    table, headers = regime_table(
        rows, headers, ["closure", "error", "floor", "passed", "warnings"]
    )
    cells.write_csv(task.output(".csv"), table, list(table))
    shown = table.drop(columns="warnings").assign(
        error=table.error.map("{:.2f}".format),
        floor=table.floor.map("{:.2f}".format),
        passed=table.passed.map({True: "yes", False: "no"}),
    )
    caption = (
        f"The check of each closure against {runs}. The error is the distance between their "
        "statistics, from 0 for equal to about 1. The floor is the smallest error that those runs "
        "could have shown, so a pass says nothing about smaller errors."
    )
    write_text_tables(task, "checks", caption, shown, headers, cells.doubt_lines(doubts))


def write_cost(task: Task, headers: cells.Headers, plain_steps: int) -> None:
    """`plain_steps` are those of full runs that are as long as the reduced runs."""
    jobs = json.loads(task.attributes().get("fast_steps", "{}"))
    rows = [
        (one["regime"], {"job": job, "purpose": one["purpose"], "fast_steps": one["steps"]})
        for job, one in jobs.items()
    ]
    table, headers = regime_table(rows, headers, ["job", "purpose", "fast_steps"])
    table = table.sort_values("purpose", kind="stable")
    cells.write_csv(task.output(".csv"), table, list(table))
    total = int(table.fast_steps.sum())
    shown = table.assign(
        job=table.job.map(lambda job: job.split()[0]),
        fast_steps=table.fast_steps.map("{:,}".format),
    )
    in_experiments = table.fast_steps[table.purpose.str.contains("experiment")].sum()
    below = (
        f"The study took {total:,} fast steps in all, which is {total / plain_steps:.2g} times the "
        f"{plain_steps:,} that full runs as long as the reduced runs would take."
    )
    below += f" Of the total, {in_experiments:,} went to experiments." * bool(in_experiments)
    caption = (
        "The steps of the fast system that each job took, summed over its members, and with its "
        "spin-up and pilot runs. A job that serves several regimes has no value for their "
        "parameter."
    )
    write_text_tables(
        task,
        "cost",
        caption,
        shown.rename(columns={"fast_steps": "fast steps"}),
        headers,
        below=below,
    )

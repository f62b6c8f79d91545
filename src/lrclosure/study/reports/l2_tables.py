"""The L2 tables, one for each diagnostic, as CSV, Markdown and LaTeX."""

import pandas as pd

from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.study.reports import cells
from lrclosure.study.reports.writing import write_text_tables
from lrclosure.study.task import Task


def write_tables(
    task: Task, labels: dict[str, str], headers: cells.Headers, columns: list[str], covered: str
) -> None:
    """`columns` are those of the CSV files, and `covered` says what else the intervals cover."""
    keys = columns[: columns.index("closure")]  # those that tell the rows apart
    for name, chosen in cells.read_cells(task.inputs["errors"]).groupby("diagnostic"):
        words, table = DIAGNOSTICS[name].words, _side_by_side(chosen, keys, labels)
        notes = _notes(name, chosen, covered)
        caption = f"Relative L2 error of the {words} against the full model. {notes}"
        cells.write_csv(task.output(f"/{name}.csv"), chosen, columns)
        write_text_tables(task, name, caption, table, headers, cells.doubts_of(chosen))


def _side_by_side(chosen: pd.DataFrame, keys: list[str], labels: dict[str, str]) -> pd.DataFrame:
    """A row for each regime and variable, and two columns for each closure."""
    columns = []
    for closure, label in labels.items():
        own = chosen[chosen.closure == closure].set_index(keys)
        floors = own.apply(lambda cell: cells.rounded(cell.get("noise_floor"), 2), axis=1)
        columns += [
            own.apply(cells.with_interval, axis=1).rename(label),
            floors.rename("noise floor"),
        ]
    return pd.concat(columns, axis=1).reset_index()


def _notes(name: str, chosen: pd.DataFrame, covered: str) -> str:
    if "error_low" not in chosen:
        note = "With one member there is no interval and no noise floor; raise slow.members."
    else:
        note = (
            f"Brackets hold 95% intervals, which cover the sampling of the slow runs and "
            f"{covered}. The noise floor is the error that the sampling of the slow runs alone "
            "would give."
        )
    if "variable" in chosen:
        note += " Each variable has bins and lags of its own, and its correlations are centred."
    if DIAGNOSTICS[name].axis == "x" and chosen.outside.any():
        note += f" Up to {chosen.outside.max():.1e} of a run's values lie outside the bins."
    return note

"""The L2 tables, one for each diagnostic, as CSV, Markdown and LaTeX."""

import pandas as pd

from lrclosure.atomic import write_text
from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.study.reports import cells
from lrclosure.study.reports.escaping import for_latex
from lrclosure.study.task import Task

_ROWS_ON_A_PAGE = 40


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
        blocks = caption, cells.markdown_table(table, headers), cells.doubt_notes(chosen)
        cells.write_markdown(task.output(f"/{name}.md"), *blocks)
        if "warnings" in columns and (chosen.warnings != "none").any():
            caption += " Some of these results drew warnings, which the Markdown table lists."
        write_text(task.output(f"/{name}.tex"), _latex(name, caption, table, keys, headers))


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


def _latex(
    name: str, caption: str, table: pd.DataFrame, keys: list[str], headers: cells.Headers
) -> str:
    """A short table needs no package; a long one needs longtable."""
    rows = table.map(for_latex).to_numpy()
    escaped = caption.replace("%", r"\%").replace("L2", "$L_2$")
    title = rf"\caption{{{escaped}}}\label{{tab:{name}}}"
    columns = "r" * len(keys) + "l" * (len(table.columns) - len(keys))
    names = [headers[key][1] if key in headers else for_latex(key) for key in table.columns]
    head, *body = (" & ".join(row) + r" \\" for row in [names, *rows])
    compact = r"\footnotesize\setlength{\tabcolsep}{4pt}"  # to fit the article class
    if len(rows) > _ROWS_ON_A_PAGE:
        start = [r"\begingroup" + compact, rf"\begin{{longtable}}{{{columns}}}", title + r" \\"]
        start += [r"\hline", head, r"\hline\endfirsthead\hline", head, r"\hline\endhead"]
        end = [r"\end{longtable}", r"\endgroup"]
    else:
        start = [r"\begin{table}", r"\centering" + compact, title]
        start += [rf"\begin{{tabular}}{{{columns}}}", r"\hline", head, r"\hline"]
        end = [r"\end{tabular}", r"\end{table}"]
    return "\n".join([*start, *body, r"\hline", *end]) + "\n"

"""Write one table as CSV, Markdown and LaTeX."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from lrclosure.atomic import write_text
from lrclosure.study.naming import value_name
from lrclosure.study.reports import cells
from lrclosure.study.reports.escaping import for_latex
from lrclosure.study.task import Task

_ROWS_ON_A_PAGE = 40


def regime_table(
    rows: Sequence[tuple[Mapping[str, Any], Mapping[str, Any]]],
    headers: cells.Headers,
    columns: list[str],
) -> tuple[pd.DataFrame, cells.Headers]:
    """From the parameters and the cells of each row. Also gives the parameters' headers.

    A parameter that has the name of one of the `columns` gets an underscore.
    """
    keys = {name: name + "_" * (name in columns) for name in headers}
    records = [
        {key: value_name(parameters.get(name, "")) for name, key in keys.items()} | dict(own)
        for parameters, own in rows
    ]
    table = pd.DataFrame(records, columns=[*keys.values(), *columns])
    return table, {key: headers[name] for name, key in keys.items()}


def parameters_in(stored: Mapping[str, Any]) -> dict[str, Any]:
    return dict(json.loads(stored["parameters"]))


def write_text_tables(
    task: Task,
    name: str,
    caption: str,
    table: pd.DataFrame,
    headers: cells.Headers,
    doubts: Sequence[str] = (),
    below: str = "",
) -> None:
    """The cells of `table` are text. The `doubts` are lines of Markdown, as `cells` gives them."""
    blocks = caption, cells.markdown_table(table, headers), below, cells.doubt_list(doubts)
    cells.write_markdown(task.output(f"/{name}.md"), *blocks)
    lines = _latex(name, caption, table, headers) + ["", for_latex(below)] * bool(below)
    if doubts:
        items = (rf"\item {for_latex(cells.without_markup(line))}" for line in doubts)
        lines += ["", rf"Reasons for doubt in Table~\ref{{tab:{name}}}:", r"\begin{itemize}"]
        lines += [*items, r"\end{itemize}"]
    write_text(task.output(f"/{name}.tex"), "\n".join(lines) + "\n")


def _latex(name: str, caption: str, table: pd.DataFrame, headers: cells.Headers) -> list[str]:
    """A short table needs no package; a long one needs longtable."""
    rows = table.astype(str).map(for_latex).to_numpy()
    escaped = caption.replace("%", r"\%").replace("_", r"\_").replace("L2", "$L_2$")
    title = rf"\caption{{{escaped}}}\label{{tab:{name}}}"
    columns = "".join("r" if key in headers or key == "variable" else "l" for key in table.columns)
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
    return [*start, *body, r"\hline", *end]

"""The paper's four L2 tables, as CSV, Markdown and LaTeX."""

from itertools import groupby

from lrclosure.atomic import write_text
from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.study.regime import number_name
from lrclosure.study.reports import cells
from lrclosure.study.reports.cells import Row
from lrclosure.study.task import Task

_ROWS_ON_A_PAGE = 40


def write_tables(task: Task) -> None:
    everything = cells.read_cells(task.inputs["errors"])
    headers = [text for _, label in task.settings["closures"] for text in (label, "noise floor")]
    for name, (words, *_) in DIAGNOSTICS.items():
        chosen = [cell for cell in everything if cell["diagnostic"] == name]
        rows = [
            [*map(number_name, regime), *(text for cell in group for text in _texts(cell))]
            for regime, group in groupby(chosen, lambda cell: cell["regime"])
        ]
        caption = f"Relative L2 error of the {words} against the full model. " + _notes(
            name, chosen
        )
        cells.write_csv(task.output(f"/{name}.csv"), chosen, cells.COLUMNS)
        table = cells.markdown_table([*cells.REGIME_HEADERS, *headers], rows)
        cells.write_markdown(task.output(f"/{name}.md"), caption, table)
        write_text(task.output(f"/{name}.tex"), _latex(name, caption, headers, rows))


def _texts(cell: Row) -> tuple[str, str]:
    return cells.error_text(cell), cells.rounded(cell["noise_floor"], 2)


def _notes(name: str, chosen: list[Row]) -> str:
    if chosen[0]["error_low"] is None:
        note = "With one member there is no interval and no noise floor; raise slow.members."
    else:
        note = (
            "Brackets hold 95% bootstrap intervals, and the noise floor is the error that sampling "
            "alone would give."
        )
    worst = max(chosen, key=lambda cell: cell["outside"])
    if name == "pdf" and worst["outside"]:
        note += f" Up to {worst['outside']:.1e} of a run's values lie outside the bins."
    return note


def _latex(name: str, caption: str, headers: list[str], rows: list[list[str]]) -> str:
    """A short table needs no package; a long one needs longtable."""
    escaped = caption.replace("%", r"\%").replace("L2", "$L_2$")
    title = rf"\caption{{{escaped}}}\label{{tab:{name}}}"
    columns = "rrr" + "l" * len(headers)
    head, *body = (
        " & ".join(row) + r" \\" for row in [[r"$\lambda$", "$F_y$", "$F_x$", *headers], *rows]
    )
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

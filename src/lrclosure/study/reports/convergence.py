"""How far the full model's statistics, and the table cells, move when a setting is varied."""

from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.diagnostics.scoring import score
from lrclosure.diagnostics.statistics import load_diagnostics
from lrclosure.study.figures.convergence import plot_convergence
from lrclosure.study.regime import Regime
from lrclosure.study.reports import cells
from lrclosure.study.reports.cells import Row
from lrclosure.study.task import Task

_COLUMNS = ["variant", *Regime._fields, "diagnostic", "model", "default_error"]
_COLUMNS += ["error", "error_low", "error_high", "noise_floor", "moved"]


def report(task: Task) -> None:
    regimes, rows = task.settings["regimes"], []
    for number, variant in enumerate(task.settings["variants"], start=1):
        for k, regime in enumerate(regimes):
            (usual_full, full), (usual_errors, errors) = (
                (task.inputs[key][k], task.inputs[key][number * len(regimes) + k])
                for key in ("full", "errors")
            )
            found = [r for r in _full_model_shifts(task, regime, full, usual_full) if r["error"]]
            found += _cell_shifts(errors, usual_errors) if errors != usual_errors else []
            rows += [row | {"variant": variant} for row in found]
    cells.write_csv(task.output(".csv"), rows, _COLUMNS)
    of_full = [row for row in rows if row["model"] == "full"]
    plot_convergence(task, of_full)
    cells.write_markdown(
        task.output(".md"),
        "# What the settings cost in accuracy",
        "## The full model",
        "The relative L2 distance from the study's own full run, which has epsilon = "
        f"{task.settings['epsilon']:g}, with the noise floor in brackets. A distance of more than "
        "twice the floor is in bold. A variation that leaves the full run as it is has no row.",
        _full_model_table(of_full),
        "![Distance over noise floor](convergence.png)",
        "## The table cells",
        "A cell has moved if its 95% interval and the study's do not overlap. Falling outside the "
        "study's interval is a weaker sign: sampling alone does that to about one cell in six. "
        "Variations of the full model keep the study's closures. The two variations of the fast "
        "run estimate R* anew, so compare them with each other.",
        _cell_table([row for row in rows if row["model"] != "full"]),
    )


def _full_model_shifts(task: Task, regime: str, varied: str, usual: str) -> list[Row]:
    runs, rows = (load_diagnostics(varied), load_diagnostics(usual)), []
    for name in DIAGNOSTICS:
        found = score(*runs, name, task.seed)
        moved = None if found.noise_floor is None else found.error > 2 * found.noise_floor
        row = {"regime": regime, "diagnostic": name, "model": "full", "default_error": 0.0}
        rows.append(Regime.parse(regime)._asdict() | vars(found) | row | {"moved": moved})
    return rows


def _cell_shifts(varied: str, usual: str) -> list[Row]:
    rows = []
    for new, old in zip(cells.read_cells([varied]), cells.read_cells([usual]), strict=True):
        moved = outside = None
        if new["error_low"] is not None:
            moved = bool(
                new["error_low"] > old["error_high"] or new["error_high"] < old["error_low"]
            )
            outside = not old["error_low"] <= new["error"] <= old["error_high"]
        verdicts = {"moved": moved, "outside_interval": outside}
        rows.append(new | verdicts | {"model": new["closure"], "default_error": old["error"]})
    return rows


def _full_model_table(rows: list[Row]) -> str:
    lines: dict[tuple[str, str], list[str]] = {}
    for row in rows:
        text = f"{cells.rounded(row['error'], 2)} [{cells.rounded(row['noise_floor'], 2)}]"
        lines.setdefault((row["variant"], row["regime"]), []).append(
            f"**{text}**" if row["moved"] else text
        )
    headers = ["variation", "regime", *(one.words for one in DIAGNOSTICS.values())]
    return cells.markdown_table(headers, ([*key, *texts] for key, texts in lines.items()))


def _cell_table(rows: list[Row]) -> str:
    def count(group: list[Row], key: str) -> str:
        flags = [row[key] for row in group]
        return cells.NO_INTERVAL if None in flags else f"{sum(flags)} of {len(flags)}"

    lines = []
    for variant in dict.fromkeys(row["variant"] for row in rows):
        group = [row for row in rows if row["variant"] == variant]
        worst = max(group, key=lambda row: abs(row["error"] - row["default_error"]))
        where = f"{worst['regime'].name}, {worst['model']}, {worst['diagnostic']}"
        change = f"{cells.rounded(worst['default_error'])} to {cells.error_text(worst)}"
        lines.append(
            [variant, count(group, "moved"), count(group, "outside_interval"), change, where]
        )
    headers = ["variation", "moved", "outside the study's interval", "largest change", "where"]
    return cells.markdown_table(headers, lines)

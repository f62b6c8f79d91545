"""How far the full model's statistics, and the table cells, move when a setting is varied."""

from itertools import product

import pandas as pd

from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.diagnostics.scoring import score
from lrclosure.diagnostics.statistics import load_diagnostics
from lrclosure.study.lorenz96.figures.convergence import plot_convergence
from lrclosure.study.lorenz96.regime import Regime
from lrclosure.study.lorenz96.reports import tables
from lrclosure.study.reports import cells
from lrclosure.study.task import Task

_COLUMNS = ["variant", *tables.REGIME, "diagnostic", "model", "default_error"]
_COLUMNS += ["error", "error_low", "error_high", "noise_floor", "moved"]


def report_convergence(task: Task, regimes: list[str], variants: list[str]) -> None:
    inputs, found = task.inputs, []
    for k, (variant, regime) in enumerate(product(variants, regimes)):
        usual = regimes.index(regime)
        shifts = [
            _full_model_shifts(regime, inputs["varied_full"][k], inputs["full"][usual], task.seed),
            _cell_shifts(inputs["varied_errors"][k], inputs["errors"][usual]),
        ]
        found += [one.assign(variant=variant) for one in shifts if not one.empty]
    rows = pd.concat(found, ignore_index=True)
    tables.write_csv(task.output(".csv"), rows, _COLUMNS)
    of_full = rows[rows.model == "full"]
    plot_convergence(task, regimes, of_full)
    cells.write_markdown(
        task.output(".md"),
        "# What the settings cost in accuracy",
        "## The full model",
        "The relative L2 distance from the study's own full run, which has epsilon = "
        f"{task.settings.model.epsilon:g}, with the noise floor in brackets. A distance of "
        "more than twice the floor is in bold. A variation that leaves the full run as it is has "
        "no row.",
        _full_model_table(of_full),
        "![Distance over noise floor](convergence.png)",
        "## The table cells",
        "A cell has moved if its 95% interval and the study's do not overlap. Falling outside the "
        "study's interval is a weaker sign. Variations of the full model keep the study's "
        "closures. The two variations of the fast run estimate R* anew, so sampling alone takes "
        "up to one of their cells in six outside.",
        _cell_table(rows[rows.model != "full"]),
    )


def _full_model_shifts(regime: str, varied: str, usual: str, seed: int) -> pd.DataFrame:
    runs = load_diagnostics(varied), load_diagnostics(usual)
    scores = [vars(score(*runs, name, seed)) | {"diagnostic": name} for name in DIAGNOSTICS]
    rows = pd.DataFrame(scores).dropna(axis="columns").query("error > 0")
    rows = rows.assign(**Regime.parse(regime)._asdict(), regime=regime)
    if "noise_floor" in rows:
        rows["moved"] = rows.error > 2 * rows.noise_floor
    return rows.assign(model="full", default_error=0.0)


def _cell_shifts(varied: str, usual: str) -> pd.DataFrame:
    if varied == usual:
        return pd.DataFrame()
    new, old = tables.read_cells([varied]), tables.read_cells([usual])
    if "error_low" in new:
        new["moved"] = (new.error_low > old.error_high) | (new.error_high < old.error_low)
        new["outside_interval"] = ~new.error.between(old.error_low, old.error_high)
    return new.assign(model=new.closure, default_error=old.error)


def _full_model_table(rows: pd.DataFrame) -> str:
    def text(row: pd.Series) -> str:
        plain = f"{cells.rounded(row.error, 2)} [{cells.rounded(row.get('noise_floor'), 2)}]"
        return f"**{plain}**" if row.get("moved") else plain

    named = rows.assign(text=rows.apply(text, axis=1), variation=rows.variant)
    table = named.pivot_table("text", ["variation", "regime"], "diagnostic", "first", sort=False)
    words = {name: diagnostic.words for name, diagnostic in DIAGNOSTICS.items()}
    return tables.markdown_table(table.rename(columns=words).reset_index())


def _cell_table(rows: pd.DataFrame) -> str:
    lines = []
    for variant, group in rows.groupby("variant", sort=False):
        worst = group.loc[(group.error - group.default_error).abs().idxmax()]
        line = {"variation": variant}
        for key, header in ("moved", "moved"), ("outside_interval", "outside the study's interval"):
            line[header] = (
                cells.count_of(group[key].astype(bool)) if key in group else cells.NO_INTERVAL
            )
        line["largest change"] = (
            f"{cells.rounded(worst.default_error)} to {cells.with_interval(worst)}"
        )
        line["where"] = f"{worst.regime}, {worst.model}, {worst.diagnostic}"
        lines.append(line)
    return tables.markdown_table(pd.DataFrame(lines))

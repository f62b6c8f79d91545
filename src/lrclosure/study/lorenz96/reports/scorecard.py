"""One regime as the field scores it: by forecasts, by its PDF, and at other forcings."""

import pandas as pd

from lrclosure import netcdf
from lrclosure.study.figures.forecast import plot_forecasts
from lrclosure.study.lorenz96.inputs import regime_of
from lrclosure.study.lorenz96.reports import tables
from lrclosure.study.naming import number_name
from lrclosure.study.reports import cells, forecast
from lrclosure.study.task import Task

_FAILS = 0.01  # a divergence that shows plainly in a plot of the PDF
_STANDARD = {"n_slow": 8, "fast_per_slow": 32, "epsilon": 0.1, "lambda_y": 3.2, "rescaled": False}
_PUBLISHED = """\
## Published figures

| model | energy score at lead 1 | over the cubic's | KL divergence |
|---|---|---|---|
| cubic with AR(1) noise | 3.65 | 1 | 0.0024 |
| nonlocal mixture density network | 2.88 | 0.79 | 0.0003 |
| the same network at another setting | 3.43 | 0.94 | 0.00015 |

These are the best that we found. They were read from figure 2 of M. T. Brolly, "Stochastic
parameterisation: the importance of nonlocality and memory" (arXiv:2411.07041; the code is at
github.com/mtbrolly/lorenz_param). That study has 100 starts, and the energy score that is not fair,
which is larger for a finite ensemble. Its cubic, its runs and its estimate of the PDF are its own.
So compare the ratios to the cubic, and read little into small differences. The test at other
forcings follows Parthipan and others (2023)."""


def report_scorecard(task: Task, labels: dict[str, str], baseline: str) -> None:
    (path,), own_forcing = task.inputs["forecasts"], regime_of(task).slow_forcing
    scores = forecast.scores_at_lead(task, path)
    columns = "closure", "forcing", "divergence", "stable", "warned", "passed"
    runs = [netcdf.read(path) for path in task.inputs["divergences"]]
    climates = pd.concat([pd.DataFrame({key: run[key] for key in columns}) for run in runs])
    climates["forcing"] = climates.forcing.astype(float)
    kept = ["closure", "forcing", "divergence", "warned", "passed"]
    tables.write_csv(task.output("/divergences.csv"), climates[climates.stable == 1], kept)
    forecast.write_scores(task.output("/forecast.csv"), scores, tables.REGIME)
    plot_forecasts(task, labels)

    shown = climates.assign(text=climates.apply(_divergence_text, axis=1))
    by_forcing = shown.pivot(index="closure", columns="forcing", values="text").loc[
        runs[0]["closure"]
    ]
    by_forcing.columns = [f"F = {number_name(forcing)}" for forcing in by_forcing.columns]
    by_forcing.insert(0, "model", by_forcing.index.map("`{}`".format))
    model = task.settings.model
    is_standard = regime_of(task) == (1, 0, 20) and all(
        getattr(model, key) == value for key, value in _STANDARD.items()
    )
    cells.write_markdown(
        task.output(".md"),
        "# The standard two-scale benchmark" if is_standard else f"# {regime_of(task).name}",
        "Lorenz 96 with 8 slow sites, J = 32, h = 1, b = c = 10 and F = 20." * is_standard,
        "## Forecasts",
        forecast.protocol(task, scores.lead),
        tables.markdown_table(forecast.shown_scores(scores, baseline)),
        *forecast.blown_up(path),
        "![Error and spread by lead](scorecard.png)",
        "## The PDF, and other forcings",
        "The Kullback-Leibler (KL) divergence from the full model's PDF, with the sites pooled, on "
        f"{task.settings.diagnostics.bins} bins across its range. `probed_shared` is one closure, "
        f"fitted for all these forcings. Every other closure was fitted at F = {own_forcing:g} "
        "alone. Here `full` is a second run of the full model, which shows what sampling explains. "
        f"Above {_FAILS:g} we say that a closure fails. A cell says `warned` if the run or the "
        "shared fit drew a warning, which needs no run of the full model. It says `warned by "
        "check` if only the trial of `System.check` did, against a fortieth of the full run.",
        tables.markdown_table(by_forcing),
        _PUBLISHED * is_standard,
        cells.doubt_notes(scores),
    )


def _divergence_text(run: pd.Series) -> str:
    if not run.stable:
        return "blows up"
    notes = ["fails"] * (run.divergence > _FAILS) + ["warned"] * run.warned
    notes += ["warned by check"] * (not run.warned and not run.passed)
    return ", ".join([cells.rounded(run.divergence, digits=2), *notes])

"""The table of how far each closure's response to a drive is from the full model's."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.linalg import norm

from lrclosure.diagnostics.scoring import score_of_means
from lrclosure.running.experiment import estimate_and_error
from lrclosure.study.artifacts.experiments import STATISTICS, Response, load_response
from lrclosure.study.reports import cells
from lrclosure.study.reports.writing import regime_table, write_text_tables
from lrclosure.study.task import Task

_NUMBERS = ["error", "error_low", "error_high", "noise_floor"]
_NEGLIGIBLE = 1e-3  # in deviations or variances; a smaller response counts as this large
_UNSEEN = (
    "The full model's response of the {statistic} is hardly larger than its sampling error, so the "
    "errors say little. Raise the members or the size of the drive."
)
_CAPTION = (
    "Relative L2 error of each closure's response to a drive, against the full model's, over all "
    "times and variables. Each variable counts in its own standard deviation. Brackets hold 95% "
    "intervals, which cover the sampling of both ensembles, but not that of the closure's fit. The "
    "noise floor is the error that this sampling alone would give."
)


def write_experiments(
    task: Task,
    labels: dict[str, str],
    regimes: dict[str, dict[str, Any]],
    models: dict[str, list[str]],
    headers: cells.Headers,
) -> None:
    """`models` has those of each experiment. The inputs are by experiment, regime and model."""
    paths, rows, doubts = iter(task.inputs["responses"]), [], []
    for experiment, names in models.items():
        for regime, parameters in regimes.items():
            responses = {name: load_response(next(paths)) for name in names}
            for name, response in responses.items():
                doubts.append((name, f"{regime}, in {experiment}", response.doubts))
            if (full := responses.pop("full", None)) is None:
                continue
            unseen = _unseen(full)
            for name, response in responses.items():
                for row in _scores(response, full, unseen, task.seed):
                    rows.append((parameters, {"experiment": experiment, "closure": name} | row))
            for doubt in unseen.values():
                doubts.append(("full", f"{regime}, in {experiment}", doubt))
    columns = ["experiment", "closure", "statistic", *_NUMBERS, "status", "warnings"]
    table, keys = regime_table(rows, headers, columns)
    cells.write_csv(task.output(".csv"), table, list(table))
    shown = table[[*keys, "experiment", "statistic", "closure"]].assign(
        closure=table.closure.map(labels),
        error=[cells.with_interval(row) for _, row in table.iterrows()],
        floor=[cells.rounded(floor, 2) for floor in table.noise_floor],
    )
    unscored = [experiment for experiment, names in models.items() if "full" not in names]
    below = f"With full_members at 0 there is no error for {', '.join(unscored)}." * bool(unscored)
    shown = shown.rename(columns={"floor": "noise floor"})
    write_text_tables(task, "experiments", _CAPTION, shown, keys, cells.doubt_lines(doubts), below)


def _in_own_units(response: Response, full: Response, statistic: str) -> Any:
    """Over (chain, value). A variable that rests without the drive is scaled by its response."""
    shift = np.sqrt(np.mean(full.by_chain["mean"].mean(axis=0) ** 2, axis=0))
    unit = np.where(full.deviation > _NEGLIGIBLE * shift, full.deviation, shift)
    unit = np.where(unit > 0, unit, np.inf) ** (1 + STATISTICS.index(statistic))
    values = response.by_chain[statistic] / unit
    return values.reshape(len(values), -1)


def _unseen(full: Response) -> dict[str, str]:
    found = {}
    for statistic in STATISTICS:
        estimate, error = estimate_and_error(_in_own_units(full, full, statistic))
        if norm(estimate) <= 2 * norm(error):
            found[statistic] = _UNSEEN.format(statistic=statistic)
    return found


def _scores(
    response: Response, full: Response, unseen: dict[str, str], seed: int
) -> Iterator[dict[str, Any]]:
    for statistic in STATISTICS:
        numbers = dict(zip(_NUMBERS, (1.0, 1.0, 1.0, 0.0), strict=True))
        if response.by_chain:
            pair = [_in_own_units(one, full, statistic) for one in (response, full)]
            score = score_of_means(*pair, seed=seed, least=_NEGLIGIBLE * np.sqrt(pair[1].shape[1]))
            numbers = {name: getattr(score, name) for name in _NUMBERS}
        warnings = " ".join(f"{response.doubts} {unseen.get(statistic, '')}".split())
        yield {
            "statistic": statistic,
            **numbers,
            "status": response.status,
            "warnings": warnings or "none",
        }

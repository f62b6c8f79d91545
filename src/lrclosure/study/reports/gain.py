"""How many times smaller one closure's errors are than another's."""

from typing import NamedTuple

import numpy as np

from lrclosure.study.reports.cells import Row


class Gain(NamedTuple):
    gain: float  # the geometric mean over cells of the baseline's error over this closure's
    gain_low: float | None
    gain_high: float | None
    cells_better: int
    cells: int


def gain(cells: list[Row], baseline: list[Row]) -> Gain:
    """Both lists hold the same regimes and diagnostics, in the same order.

    The interval is the bootstrap's spread about the estimate. Each resample uses one draw of the
    full run's members for both closures.
    """
    pairs = list(zip(cells, baseline, strict=True))
    logs = np.log([base["error"] / cell["error"] for cell, base in pairs])
    low = high = None
    if cells[0]["replicates"] is not None:
        draws = np.mean([np.log(b["replicates"] / c["replicates"]) for c, b in pairs], axis=0)
        limits = logs.mean() + np.quantile(draws, [0.025, 0.975]) - draws.mean()
        low, high = np.exp(limits).tolist()
    return Gain(float(np.exp(logs.mean())), low, high, int((logs > 0).sum()), len(logs))


def of_closure(cells: list[Row], closure: str) -> list[Row]:
    return [cell for cell in cells if cell["closure"] == closure]

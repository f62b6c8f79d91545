"""How many times smaller one closure's errors are than another's."""

import numpy as np
import pandas as pd


def gain(cells: pd.DataFrame, baseline: pd.DataFrame) -> dict[str, float]:
    """The geometric mean over cells of the baseline's error over this closure's.

    The interval is the replicates' spread about the estimate. Each replicate uses one draw of the
    full run's members for both closures.
    """
    pairs = cells.merge(baseline, on=["regime", "diagnostic"], suffixes=("", "_baseline"))
    logs = np.log(pairs.error_baseline / pairs.error)
    found = {"gain": np.exp(logs.mean()), "cells_better": (logs > 0).sum(), "cells": len(logs)}
    if "replicates" in pairs:
        ratios = np.stack(pairs.replicates_baseline) / np.stack(pairs.replicates)
        draws = np.log(ratios).mean(axis=0)
        limits = logs.mean() + np.quantile(draws, [0.025, 0.975]) - draws.mean()
        found["gain_low"], found["gain_high"] = np.exp(limits)
    return found

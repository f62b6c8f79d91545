"""How the gain of `probed` depends on its settings, on seeds that the study does not report.

Takes about twenty minutes. An optional argument names a folder in which to keep the runs.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from stages import run_study
from tabulate import tabulate

import lrclosure as lr
from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.study.config import Config

SEEDS = (1, 2, 3)
TRIALS = [{}, {"passes": 1}, {"degree": 1}, {"degree": 3}, {"budget": 10_000}, {"budget": 400_000}]
MODELS = ("full", "linear_response", "probed")


def gains(folder: Path, seed: int, settings: dict[str, int]) -> list[float]:
    """The paper's closure's error over probed's, in each cell."""
    regimes = [f"results/regimes/{regime.name}" for regime in Config().regimes.combinations()]
    files = [[f"{regime}/diagnostics/{model}.nc" for model in MODELS] for regime in regimes]
    config = {"seed": seed, "probed": settings, "discard_trajectories": True}
    folder.mkdir(parents=True, exist_ok=True)
    run_study(folder, *np.ravel(files), "--cores", "all", config=config)
    found = []
    for paths in files:
        full, *reduced = (lr.load_diagnostics(folder / path) for path in paths)
        paper, probed = (lr.compare(run, full) for run in reduced)
        found += [paper[name].error / probed[name].error for name in DIAGNOSTICS]
    return found


def main(folder: Path) -> None:
    rows = []
    for settings in TRIALS:
        logs = np.log([gains(folder / str(seed), seed, settings) for seed in SEEDS])
        name = ", ".join(f"`{key}: {value}`" for key, value in settings.items()) or "defaults"
        by_seed = ", ".join(f"{gain:.1f}" for gain in np.exp(logs.mean(axis=1)))
        rows.append([name, f"{np.exp(logs.mean()):.1f}", by_seed, (logs > 0).sum(axis=1).min()])
        print(rows[-1], file=sys.stderr)
    print(tabulate(rows, ["settings", "gain", "by seed", "fewest cells better"], "github"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch))

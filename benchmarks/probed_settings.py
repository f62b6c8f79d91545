"""How the gain of `probed` depends on its settings, in the eight regimes of the study.

    python benchmarks/probed_settings.py [results folder]

The full model and the paper's closure are those of a finished study, by default the one in
results/. Takes about five minutes on one core.
"""

import sys
from itertools import product
from pathlib import Path

import numpy as np
from tabulate import tabulate

import lrclosure as lr
from lrclosure import netcdf
from lrclosure.models.probed import probed_lorenz96

SEEDS = (1, 2, 3)
DEFAULTS = {"dt": 0.1, "fast_dt": 0.05, "budget": 40_000}
TRIALS = [{}, {"run_dt": 0.05}, {"terms": 20}, {"budget": 10_000}]
REGIMES = list(product([0.3, 0.4], [8, 12], [6, 16]))


def ring(results: Path, forcing: int, sites: int) -> lr.Lorenz96:
    stored = netcdf.read(results / "climatology" / f"F{forcing}_n{sites}.nc")
    return lr.Lorenz96(sites, forcing, float(stored["mean"]), float(stored["std"]))


def gains(results: Path, regime: tuple, seed: int, run_dt: float = 0.1, **settings) -> list[float]:
    """The paper's closure's error over probed's, for each diagnostic."""
    coupling, fast_forcing, slow_forcing = regime
    slow, fast = ring(results, slow_forcing, 20), ring(results, fast_forcing, 80)
    model = lr.TwoScale(slow, fast, coupling, coupling, epsilon=0.01)
    closure = probed_lorenz96(model, seed=seed, **DEFAULTS | settings)

    states = np.random.default_rng(seed).standard_normal((8, 20))
    times = {"dt": run_dt, "interval": 0.1, "duration": 10_000, "spin_up": 500}
    x = lr.simulate(lr.Reduced(slow, closure), states, seed=seed, **times)
    probed = lr.diagnose(x, 0.1, max_lag=20, bins=200, limits=(-5, 5))

    folder = results / "regimes" / "lambda{}_Fy{}_Fx{}".format(*regime) / "diagnostics"
    full, papers = (lr.load_diagnostics(folder / f"{n}.nc") for n in ("full", "linear_response"))
    ours, theirs = lr.compare(probed, full), lr.compare(papers, full)
    return [theirs[name].error / ours[name].error for name in ours]


def main(results: Path) -> None:
    rows = []
    for settings in TRIALS:
        found = [[gains(results, regime, seed, **settings) for regime in REGIMES] for seed in SEEDS]
        logs = np.log(found).reshape(len(SEEDS), -1)
        name = ", ".join(f"`{key}: {value}`" for key, value in settings.items()) or "defaults"
        by_seed = ", ".join(f"{gain:.1f}" for gain in np.exp(logs.mean(axis=1)))
        rows.append(
            [name, f"{np.exp(logs.mean()):.1f}", by_seed, int((logs > 0).sum(axis=1).min())]
        )
        print(rows[-1], file=sys.stderr)
    print(tabulate(rows, ["settings", "gain", "by seed", "fewest cells better"], "github"))


if __name__ == "__main__":
    main(Path(sys.argv[1] if sys.argv[1:] else "results"))

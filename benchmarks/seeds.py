"""Repeat the study on root seeds that played no part in any choice.

    python benchmarks/seeds.py intervals|probed|gains|standard|replication
                               [--folder KEEP] [--cores N]

Each takes under ten minutes on two cores.
"""

import argparse
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from stages import run_study

from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.diagnostics.scoring import score
from lrclosure.diagnostics.statistics import load_diagnostics
from lrclosure.study.artifacts.diagnostics import load_diagnosed
from lrclosure.study.lorenz96.reports.gain import gain
from lrclosure.study.lorenz96.reports.tables import read_cells
from lrclosure.study.lorenz96.settings import Config
from lrclosure.study.reports.cells import count_of

SEEDS = (101, 102, 103, 104, 105)
GAIN_SEEDS = (104, 105, 106)  # the first three had a part in a choice about `probed`
REGIMES = [f"results/regimes/{regime.name}" for regime in Config().regimes.combinations()]
PROBED_REGIMES = "lambda0.4_Fy8_Fx6", "lambda0.4_Fy12_Fx6", "lambda0.3_Fy12_Fx16"
RIVALS = ("probed", "series", "boosted2.5", "boosted5", "boosted10")


def build(options: argparse.Namespace, seed: int, targets: list[str], name: str = "") -> Path:
    folder = options.folder / f"{name}{seed}"
    folder.mkdir(parents=True, exist_ok=True)
    config = {"seed": seed, "discard_trajectories": True}
    run_study(folder, *targets, "--cores", options.cores, config=config)
    return folder


def intervals(options: argparse.Namespace) -> None:
    tables, targets = [], [f"{regime}/errors.nc" for regime in REGIMES]
    for seed in SEEDS:
        folder = build(options, seed, targets)
        tables.append(read_cells(str(folder / target) for target in targets).assign(seed=seed))
    print_agreement(pd.concat(tables))


def probed(options: argparse.Namespace) -> None:
    """The intervals that resampled probes give, in both nearly periodic regimes and a chaotic."""
    rows, regimes = [], [f"results/regimes/{name}" for name in PROBED_REGIMES]
    for seed in SEEDS:
        targets = [f"{one}/diagnostics/{m}.nc" for one in regimes for m in ("full", "probed")]
        folder = build(options, seed, targets, "probed")
        for regime, name in product(regimes, DIAGNOSTICS):
            full = load_diagnostics(folder / regime / "diagnostics/full.nc")
            run = load_diagnosed(str(folder / regime / "diagnostics/probed.nc"))
            cell = score(run.diagnostics, full, name, seed, refits=run.refits)
            rows.append(vars(cell) | {"regime": regime, "diagnostic": name, "seed": seed})
    print_agreement(pd.DataFrame(rows).assign(closure="probed"))


def print_agreement(cells: pd.DataFrame) -> None:
    """Two cells agree if they lie within the root sum of squares of their half-widths."""
    cells = cells.eval("half = (error_high - error_low) / 2")
    pairs = cells.merge(cells, on=["regime", "closure", "diagnostic"]).query("seed_x < seed_y")
    distance = (pairs.error_x - pairs.error_y).abs() / np.hypot(pairs.half_x, pairs.half_y)
    groups = dict(list(distance.groupby(pairs.closure))) | {"both": distance}
    rows = {
        name: [len(own), f"{(own <= 1).mean():.1%}", f"{own.median():.2f}", f"{own.max():.1f}"]
        for name, own in groups.items()
    }
    print(pd.DataFrame(rows, ["pairs", "agree", "median distance", "worst"]).T.to_markdown())


def gains(options: argparse.Namespace) -> None:
    models, found = ("linear_response", *RIVALS), {}
    paths = {
        key: "{}/diagnostics/{}.nc".format(*key) for key in product(REGIMES, ("full", *models))
    }
    for seed in GAIN_SEEDS:
        folder = build(options, seed, list(paths.values()))
        runs = {key: load_diagnostics(folder / path) for key, path in paths.items()}
        rows = []
        for regime, model, name in product(REGIMES, models, DIAGNOSTICS):
            cell = score(runs[regime, model], runs[regime, "full"], name, seed)
            rows.append(vars(cell) | {"regime": regime, "model": model, "diagnostic": name})
        by_model = dict(list(pd.DataFrame(rows).groupby("model")))
        found[seed] = {name: gain(by_model[name], by_model["linear_response"]) for name in RIVALS}
    table = pd.DataFrame(found)
    texts = table.map(lambda one: f"{one['gain']:.1f}, {one['cells_better']} better")
    means = table.map(lambda one: one["gain"]).mean(axis="columns")
    print(texts.assign(mean=means.round(1)).to_markdown())


def standard(options: argparse.Namespace) -> None:
    settings, rows = Path(__file__).parents[1] / "examples/standard_lorenz96.yaml", []
    for seed in SEEDS[:3]:
        arguments = ["scorecard", "--configfile", str(settings.resolve())]
        folder = build(options, seed, arguments, "standard") / "results/scorecard"
        scores = pd.read_csv(folder / "forecast.csv", index_col="closure")
        divergences = pd.read_csv(folder / "divergences.csv")
        table = divergences.pivot(index="closure", columns="forcing", values="divergence")
        table.insert(0, "spread / error", scores.spread / scores.rmse)
        table.insert(0, "energy score / cubic's", scores.energy_ratio)
        rows.append(table.loc[["wilks", "series", "probed", "full"]].assign(seed=seed))
    print(pd.concat(rows).sort_index(kind="stable").to_markdown(floatfmt=".3g"))


def replication(options: argparse.Namespace) -> None:
    counts, target = {}, "results/replication/replication.csv"
    for seed in SEEDS[:2]:
        verdicts = pd.read_csv(build(options, seed, [target]) / target)
        for verdict in "explained", "excluded":
            flags = verdicts.groupby("closure", sort=False)[verdict]
            counts[f"{verdict}, seed {seed}"] = flags.agg(count_of)
    print(pd.DataFrame(counts).to_markdown())


if __name__ == "__main__":
    parts = {part.__name__: part for part in (intervals, probed, gains, standard, replication)}
    with tempfile.TemporaryDirectory() as scratch:
        parser = argparse.ArgumentParser(description=__doc__)
        parser.add_argument("part", choices=parts)
        parser.add_argument("--folder", type=Path, default=Path(scratch), help="keeps the runs")
        parser.add_argument("--cores", default="all")
        options = parser.parse_args()
        parts[options.part](options)

"""Measure how the study and `lrclosure fit` scale. Takes ten minutes and 6 GB of scratch space."""

import hashlib
import subprocess
import sys
import tempfile
import time
from datetime import datetime
from pathlib import Path

import numpy as np
from scipy.signal import lfilter
from stages import run_study, stage_costs
from tabulate import tabulate

REGIME = "results/regimes/lambda0.3_Fy8_Fx6"
BASE = {"slow": {"members": 8, "duration": 5000}, "fast": {"members": 4, "duration": 5000}}
TENFOLD = {
    "base": {},
    "duration": {"slow": {"duration": 50000}, "fast": {"duration": 50000}},
    "members": {"slow": {"members": 80}, "fast": {"members": 40}},
    "sites": {"model": {"n_slow": 200}},
}
RULES = ["simulate_full", "simulate_fast", "estimate_response", "simulate_reduced", "diagnose_run"]


def sizes() -> None:
    """One regime on one core, with each size ten times as large in turn."""
    rows = {name: [name] for name in ["whole regime", *RULES]}
    for changes in TENFOLD.values():
        config = {key: BASE.get(key, {}) | changes.get(key, {}) for key in BASE | changes}
        with tempfile.TemporaryDirectory() as name:
            wall = run_study(Path(name), f"{REGIME}/errors.csv", "--cores", "1", config=config)
            costs = stage_costs(Path(name))
        rows["whole regime"].append(f"{wall:.0f} s")
        for rule in RULES:
            seconds, megabytes = np.max(costs[rule], axis=0)
            rows[rule].append(f"{seconds:.1f} s, {megabytes:.0f} MB")
    headers = ["slowest job of", "base", *(f"10 × {name}" for name in list(TENFOLD)[1:])]
    print(tabulate(rows.values(), headers, "github"))


def wall_seconds(log: Path) -> float:
    """From a job's first line to its last. The core seconds there count every thread."""
    first, *_, last = (datetime.fromisoformat(line[:23]) for line in log.read_text().splitlines())
    return (last - first).total_seconds()


def threads() -> None:
    seconds, contents = [], set()
    for cores in "12":
        with tempfile.TemporaryDirectory() as name:
            target, config = f"{REGIME}/trajectories/full.nc", {"slow": {"members": 32}}
            run_study(Path(name), target, "--cores", cores, config=config)
            seconds.append(wall_seconds(next(Path(name).glob("results/logs/*/simulate_full.log"))))
            with Path(name, target).open("rb") as file:
                contents.add(hashlib.file_digest(file, "sha256").hexdigest())
    print(
        f"A full run of 32 members: {seconds[0]:.1f} s on one core and {seconds[1]:.1f} s on two, "
        f"{seconds[0] / seconds[1]:.2f} times faster; identical files: {len(contents) == 1}"
    )


def sweep() -> None:
    forcings = list(range(6, 16))
    regimes = {"coupling": [k / 20 for k in range(1, 11)], "fast_forcing": forcings}
    with tempfile.TemporaryDirectory() as name:
        config = {"regimes": regimes | {"slow_forcing": forcings}}
        print(f"Planning 1,000 regimes: {run_study(Path(name), '--dry-run', config=config):.0f} s")


def fit() -> None:
    variables, samples, rows, memory = 1000, 10**6, 10**4, 0.9
    random, state = np.random.default_rng(0), np.zeros((1, variables))
    with tempfile.TemporaryDirectory() as name:
        series = Path(name, "series.npy")
        with series.open("wb") as file:
            header = {"descr": "<f4", "fortran_order": False, "shape": (samples, variables)}
            np.lib.format.write_array_header_1_0(file, header)
            for _ in range(samples // rows):
                noise = random.standard_normal((rows, variables))
                chunk, state = lfilter([1], [1, -memory], noise, axis=0, zi=state)
                file.write(chunk.astype("<f4").tobytes())
        script = (
            "from lrclosure.cli import main; from lrclosure.study.job import peak_memory; "
            "main(); print('peak memory', peak_memory(), 'MB')"
        )
        command = ["fit", str(series), "--dt", "0.1", "--output", f"{name}/response.nc"]
        started = time.perf_counter()
        subprocess.run([sys.executable, "-c", script, *command], check=True)
        print(
            f"Fitting 1,000 variables by 1,000,000 samples: {time.perf_counter() - started:.0f} s"
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (sizes, threads, sweep, fit)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()

"""Time the fit on large models, on one core.

    python benchmarks/large_fits.py peers [MODEL ...] [--release COMMIT] [--patience SECONDS]
    python benchmarks/large_fits.py scaling [--sides 10 32] [--budget FAST_TIME]

`peers` sets `fit_closure` beside that of an earlier commit, and `series_closure` beside pysindy on
the same series. `scaling` fits `lattice` at several sizes. The error is that of fit_suite.py.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from extended_models import EXTENDED, lattice
from fit_suite import distance, full_runs

import lrclosure as lr


def timed(function, *arguments, **options):
    started = time.process_time()
    return function(*arguments, **options), time.process_time() - started


def fitted(model, **options):
    parts = model.f, model.fast, model.coupling, model.x0
    return timed(lr.fit_closure, *parts, dt=model.dt, epsilon=model.epsilon, **options)


def error(model, closure, truths) -> float:
    try:
        run = lr.run_reduced(model.f, closure, model.x0, dt=model.dt, duration=model.duration)
    except lr.BlowUpError:
        return 1.0
    return max(0, *(distance(model, run, truths[0]) - distance(model, *truths[::-1])))


def in_a_process(call: str, patience: float | None = None, source: str = "") -> dict:
    """Each measurement compiles for itself. One that outlasts the `patience` gives nothing."""
    path = os.pathsep.join(
        [source or str(Path(lr.__file__).parents[1]), str(Path(__file__).parent)]
    )
    code = f"import json, large_fits; print(json.dumps(large_fits.{call}))"
    environment = os.environ | {"PYTHONPATH": path, "OPENBLAS_NUM_THREADS": "1"}
    try:
        printed = subprocess.check_output(
            [sys.executable, "-c", code], env=environment, timeout=patience
        )
    except subprocess.TimeoutExpired:
        return {}
    return json.loads(printed)


def from_the_model(name: str) -> dict:
    model = EXTENDED[name]()
    closure, seconds = fitted(model)
    return {"seconds": seconds, "error": error(model, closure, full_runs(model))}


def from_a_series(name: str) -> dict:
    """pysindy gets the coupling term as its target, and cubic terms where they fit in memory."""
    import pysindy

    model = EXTENDED[name]()
    truths = full_runs(model)
    x = truths[1][:40_000]
    closure, seconds = timed(lr.series_closure, model.f, x, model.dt)
    middle = (x[1:] + x[:-1]) / 2
    term = np.diff(x, axis=0) / model.dt - np.array([model.f(state) for state in middle])
    degree = 3 if x.shape[1] <= 20 else 2 if x.shape[1] <= 60 else 1
    peer = pysindy.SINDy(pysindy.STLSQ(0.05), pysindy.PolynomialLibrary(degree))
    _, peer_seconds = timed(peer.fit, middle, t=model.dt, x_dot=term)
    return {
        "series_closure, seconds": seconds,
        "series_closure, error": error(model, closure, truths),
        "pysindy, seconds": peer_seconds,
        "pysindy, degree": degree,
    }


def peers(names: list[str], release: str, patience: float) -> list[dict]:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", release, "src"])
        subprocess.run(["tar", "x", "-C", folder], input=archive, check=True)
        for name in names:
            row = {"model": name} | in_a_process(f"from_the_model({name!r})")
            earlier = in_a_process(f"from_the_model({name!r})", patience, f"{folder}/src")
            row |= {f"{release}, {key}": value for key, value in earlier.items()}
            rows.append(row | in_a_process(f"from_a_series({name!r})", patience))
            print(rows[-1], file=sys.stderr)
    return rows


def at_size(side: int, budget: float) -> dict:
    model = lattice(side)
    closure, seconds = fitted(model, budget=budget)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    start = model.f, closure, model.x0
    lr.run_reduced(*start, dt=model.dt, duration=model.dt)
    _, running = timed(lr.run_reduced, *start, dt=model.dt, duration=10_000 * model.dt)
    with tempfile.TemporaryDirectory() as folder:
        saved, code = Path(folder, "closure.nc"), Path(folder, "closure.c")
        closure.save(saved)
        command = [sys.executable, "-m", "lrclosure", "export", saved, "--output", code]
        subprocess.run(command, check=True, capture_output=True)
        sizes = {"file, kB": saved.stat().st_size / 1e3, "C, kB": code.stat().st_size / 1e3}
    return {
        "variables": side**2,
        "fit, seconds": seconds,
        "fit, MB": megabytes,
        "step, microseconds": 100 * running,
        **sizes,
        "error": error(model, closure, full_runs(model)),
        "warnings": len(closure.fit.warnings),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["peers", "scaling"])
    parser.add_argument("models", nargs="*", default=["neural12", "patchy12", "latitude_bands"])
    parser.add_argument("--release", default="c76c66a")
    parser.add_argument("--patience", type=float, default=300)
    parser.add_argument("--sides", nargs="+", type=int, default=[10, 32])
    parser.add_argument("--budget", type=float, default=60_000)
    options = parser.parse_args()
    if options.what == "peers":
        rows = peers(options.models, options.release, options.patience)
    else:
        rows = [in_a_process(f"at_size({side}, {options.budget})") for side in options.sides]
    print(pd.DataFrame(rows).round(2).to_markdown(index=False))


warnings.simplefilter("ignore", lr.TrustWarning)

if __name__ == "__main__":
    main()

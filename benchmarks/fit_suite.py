"""Fit each model of this folder with the defaults, and compare long runs with the truth.

    python benchmarks/fit_suite.py [SET or MODEL ...] [--seeds 11 12] [--jobs 2] [--scatter]
                                   [--set NAME=VALUE ...] [--csv FILE]

The sets are `literature` and `own`. The error of a fit is the worst, over the slow variables, of
the total variation between the PDFs and the largest difference between the autocorrelations, less
what a second full run gives. A fit is right up to 0.1, rough up to 0.2, and wrong beyond.

--scatter sets each model's median `sampling_error` beside the real scatter between its fits.
--set changes a number in fitting/tuning.py. To measure a release, put its src/ on PYTHONPATH.
"""

import argparse
import ast
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd
from extended_models import EXTENDED, NETWORKS
from harder_models import HARDER
from numba import njit
from scipy.signal import fftconvolve
from slow_fast_models import MODELS, Model
from textbook_models import TEXTBOOK

import lrclosure as lr
from lrclosure.fitting import tuning

SETS = {"literature": TEXTBOOK | HARDER | EXTENDED, "own": MODELS | NETWORKS}
EVERY = SETS["literature"] | SETS["own"]


@njit
def seed_numba(seed):
    np.random.seed(seed)


@njit
def _coupled(f, coupling, fast_step, x, z, h, steps, samples):
    """Half a step of x by the midpoint rule, a step of z, and the other half step of x."""
    kept, middle = np.empty((samples, len(x))), x.copy()
    for sample in range(samples):
        for half in range(2 * steps):
            own, forced = f(x), coupling(x, z)
            for i in range(len(x)):
                middle[i] = x[i] + h / 4 * (own[i] + forced[i])
            own, forced = f(middle), coupling(middle, z)
            for i in range(len(x)):
                x[i] += h / 2 * (own[i] + forced[i])
            if half % 2 == 0:
                fast_step(z, x)
        kept[sample] = x
    return kept


def full_runs(model: Model) -> list[np.ndarray]:
    """Two of them, by an integrator that shares no code with the fit."""
    rhs, advance = model.fast.rhs, model.fast.advance
    steps = int(np.ceil(model.dt / model.epsilon / model.fast.dt - 1e-9))
    dtau = model.dt / model.epsilon / steps

    def by_advance(z, x):
        for k, value in enumerate(advance(z, x, dtau)):
            z[k] = value

    def by_runge_kutta(z, x):
        a = np.asarray(rhs(z, x))
        b = np.asarray(rhs(z + dtau / 2 * a, x))
        c = np.asarray(rhs(z + dtau / 2 * b, x))
        z += dtau / 6 * (a + 2 * b + 2 * c + np.asarray(rhs(z + dtau * c, x)))

    step, runs = njit(by_runge_kutta if rhs else by_advance), []
    for seed in 1001, 1002:
        seed_numba(seed)
        x, z = np.array(model.x0), np.array(model.fast.z0) * (1 + 1e-9 * seed)
        samples = round(model.duration / model.dt)
        runs.append(_coupled(model.f, model.coupling, step, x, z, model.dt / steps, steps, samples))
    return runs


def distance(model: Model, run: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """That of the PDFs and that of the autocorrelations. The sites of a ring are pooled."""
    lags, skipped, found = round(model.max_lag / model.dt), int(model.spin_up * len(run)), []
    run, truth = model.scored(run[skipped:]), model.scored(truth[skipped:])
    for columns in [slice(None)] if model.ring else np.arange(run.shape[1])[:, None]:
        pair = run[:, columns], truth[:, columns]
        low, high = np.quantile(pair[1], [0.001, 0.999])
        shares = [np.histogram(v.clip(low, high), 40, (low, high))[0] / v.size for v in pair]
        centred = [v - v.mean() for v in pair]
        products = [fftconvolve(v, v[::-1], axes=0)[len(v) - 1 :][:lags].sum(1) for v in centred]
        ours, theirs = (one / max(one[0], 1e-300) for one in products)
        found.append([np.abs(shares[0] - shares[1]).sum() / 2, np.abs(ours - theirs).max()])
    return np.max(found, axis=0)


def fitted(model: Model, seed: int) -> lr.Closure:
    coupling = model.coupling if model.Ly is None else model.Ly
    options = {"translation_invariant": model.ring, "periods": model.periods, "seed": seed}
    return lr.fit_closure(
        model.f, model.fast, coupling, model.x0, dt=model.dt, epsilon=model.epsilon, **options
    )


def graded(model: Model, truths: list[np.ndarray], seed: int) -> tuple[dict, np.ndarray | None]:
    """The figures of one fit, and its run unless that blew up."""
    started, run, error = time.process_time(), None, 1.0
    with warnings.catch_warnings(record=True, action="always") as caught:
        closure = fitted(model, seed)
        seconds = time.process_time() - started
        try:  # every run has the same noise, so that two runs differ by their closures alone
            run = lr.run_reduced(model.f, closure, model.x0, dt=model.dt, duration=model.duration)
            error = max(0, *(distance(model, run, truths[0]) - distance(model, *truths[::-1])))
        except lr.BlowUpError as blow_up:
            warnings.warn(str(blow_up), lr.TrustWarning, stacklevel=1)
    doubts = [str(one.message) for one in caught if one.category is lr.TrustWarning]
    return {
        "seed": seed,
        "error": round(error, 2),
        "grade": "right" if error <= 0.1 else "rough" if error <= 0.2 else "wrong",
        "warned": bool(doubts),
        "fast_steps": round(closure.fit.fast_time / model.fast.dt),
        "sampling_error": round(closure.fit.sampling_error or np.nan, 3),
        "seconds": round(seconds),
        "warning": " ".join(doubts),
    }, run


def tried(name: str, options: argparse.Namespace) -> pd.DataFrame:
    for key, value in (setting.split("=") for setting in options.set):
        getattr(tuning, key)  # a misspelt name would otherwise change nothing
        setattr(tuning, key, ast.literal_eval(value))
    model = EVERY[name]()
    truths = full_runs(model)
    rows, runs = zip(*(graded(model, truths, seed) for seed in options.seeds), strict=True)
    for row in rows:
        print(name, *(str(value)[:80] for value in row.values()), flush=True)
    fits = pd.DataFrame(rows).assign(model=name)
    if options.scatter:  # two fits lie apart by the root of two times the error of each
        pairs = combinations([run for run in runs if run is not None], 2)
        squares = [distance(model, *pair).max() ** 2 / 2 for pair in pairs]
        fits["scatter"] = np.sqrt(np.mean(squares))
    return fits


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=list(SETS))
    parser.add_argument("--seeds", nargs="+", type=int, default=[11, 12])
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--scatter", action="store_true")
    parser.add_argument("--set", nargs="+", default=[], metavar="NAME=VALUE")
    parser.add_argument("--csv", help="keeps the figures of each fit")
    options = parser.parse_args()
    names = [name for word in options.models for name in SETS.get(word, [word])]
    with ProcessPoolExecutor(options.jobs) as pool:
        fits = pd.concat(pool.map(partial(tried, options=options), names), ignore_index=True)
    if options.csv:
        fits.to_csv(options.csv, index=False)
    print(pd.crosstab(fits.grade, fits.warned).to_markdown())
    print(f"Geometric mean of the fast steps: {np.exp(np.log(fits.fast_steps).mean()):,.0f}")
    if options.scatter:
        medians = fits.groupby("model", sort=False)[["sampling_error", "scatter"]].median()
        print(medians.eval("ratio = sampling_error / scatter").round(3).to_markdown())


if __name__ == "__main__":
    main()

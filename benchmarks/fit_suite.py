"""Fit each model of this folder with the defaults, and compare long runs with the truth.

    python benchmarks/fit_suite.py [MODEL ...] [--seeds 11 12] [--set NAME=VALUE ...]

The error is the worst, over the slow variables, of the total variation between the PDFs and the
largest difference between the autocorrelations, less what a second full run gives. A fit is right
up to 0.1, rough up to 0.2, and wrong beyond. --set changes a number in fitting/tuning.py.
"""

import argparse
import ast
import time
import warnings

import numpy as np
import pandas as pd
from large_models import LARGE
from numba import njit
from scipy.signal import fftconvolve
from slow_fast_models import MODELS, Model

import lrclosure as lr
from lrclosure.fitting import tuning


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
    """That of the PDFs and that of the autocorrelations."""
    lags, skipped, found = round(model.max_lag / model.dt), int(model.spin_up * len(run)), []
    for pair in zip(run[skipped:].T, truth[skipped:].T, strict=True):
        low, high = np.quantile(pair[1], [0.001, 0.999])
        shares = [np.histogram(v.clip(low, high), 40, (low, high))[0] / len(v) for v in pair]
        centred = [v - v.mean() for v in pair]
        products = [fftconvolve(v, v[::-1])[len(v) - 1 :][:lags] for v in centred]
        ours, theirs = (one / max(one[0], 1e-300) for one in products)
        found.append([np.abs(shares[0] - shares[1]).sum() / 2, np.abs(ours - theirs).max()])
    return np.max(found, axis=0)


def trial(model: Model, truths: list[np.ndarray], seed: int) -> dict:
    seed_numba(seed)
    started = time.process_time()
    with warnings.catch_warnings(record=True, action="always") as doubts:
        closure = lr.fit_closure(
            model.f,
            model.fast,
            model.coupling,
            model.x0,
            dt=model.dt,
            epsilon=model.epsilon,
            seed=seed,
        )
        seconds = time.process_time() - started
        try:
            run = lr.run_reduced(
                model.f, closure, model.x0, dt=model.dt, duration=model.duration, seed=seed
            )
            error = max(0, *(distance(model, run, truths[0]) - distance(model, *truths[::-1])))
        except lr.BlowUpError as blow_up:
            warnings.warn(str(blow_up), lr.TrustWarning, stacklevel=1)
            error = 1.0
    return {
        "error": round(error, 2),
        "verdict": "right" if error <= 0.1 else "rough" if error <= 0.2 else "wrong",
        "warned": any(doubt.category is lr.TrustWarning for doubt in doubts),
        "steps": round(closure.fit.fast_time / model.fast.dt, -4),
        "seconds": round(seconds),
        "said": " ".join(str(doubt.message)[:60] for doubt in doubts),
    }


def change_tuning(settings: list[str]) -> None:
    for name, value in (setting.split("=") for setting in settings):
        getattr(tuning, name)  # a misspelt name would otherwise change nothing
        setattr(tuning, name, ast.literal_eval(value))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=list(MODELS | LARGE))
    parser.add_argument("--seeds", nargs="+", type=int, default=[11, 12])
    parser.add_argument("--set", nargs="+", default=[], metavar="NAME=VALUE")
    options = parser.parse_args()
    change_tuning(options.set)
    rows = []
    for name in options.models:
        model = (MODELS | LARGE)[name]()
        truths = full_runs(model)
        for seed in options.seeds:
            rows.append({"model": name, "seed": seed} | trial(model, truths, seed))
            print(*rows[-1].values(), flush=True)
    fits = pd.DataFrame(rows)
    print(pd.crosstab(fits.verdict, fits.warned).to_markdown())


if __name__ == "__main__":
    main()

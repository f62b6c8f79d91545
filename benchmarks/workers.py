"""Time `fit_closure` with several kinds of workers, on a Python model of a millisecond a step."""

import time
import warnings

import numpy as np
from distributed import Client

import lrclosure as lr


def advance(z, x, dt):
    (old,), until = z, time.process_time() + 1e-3
    while time.process_time() < until:
        pass
    return [float(old + dt * (np.tanh(x[0]) - old) + np.sqrt(dt) * np.random.normal())]


def fit(workers) -> tuple[float, str]:
    fast, started = lr.FastSystem([0.0], 0.5, advance=advance), time.perf_counter()
    with warnings.catch_warnings(action="ignore", category=lr.TrustWarning):
        closure = lr.fit_closure(
            lambda x: -2 * x, fast, [1], [0], dt=0.1, epsilon=0.05, budget=15_000, workers=workers
        )
    return time.perf_counter() - started, closure.equations()


if __name__ == "__main__":
    alone, equations = fit(1)
    print(f"one process: {alone:.1f} s")
    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as client:
        for name, workers in {"two processes": 2, "two dask workers": client}.items():
            seconds, own = fit(workers)
            print(f"{name}: {alone / seconds:.2f} times as fast; same closure: {own == equations}")

"""How fast closures run: in `simulate`, as closure(x), and in `run_reduced`.

Run it on a quiet machine. Each figure is the best of interleaved rounds. With --cpu it counts
processor time instead of wall time, which suits a busy machine but hides what threads gain.
"""

import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numba
import numpy as np
from scipy.linalg import circulant
from tabulate import tabulate

import lrclosure as lr
from lrclosure.closures.polynomial import Basis, Polynomial, products
from lrclosure.models.probed import probed_lorenz96
from lrclosure.numerics.simd import lanes

CLOCK = time.process_time if "--cpu" in sys.argv else time.perf_counter
ROUNDS, STEPS, SITES = 15, 20_000, (20, 200)
random = np.random.default_rng(0)


def best_seconds(calls: dict[object, Callable[[], object]]) -> dict[object, float]:
    best = dict.fromkeys(calls, np.inf)
    for _ in range(ROUNDS):
        for name, call in calls.items():
            started = CLOCK()
            call()
            best[name] = min(best[name], CLOCK() - started)
    return best


def show(title: str, rows: list[list[object]], headers: list[str]) -> None:
    print(f"\n{title}\n\n{tabulate(rows, headers, 'github', floatfmt='.1f')}", flush=True)


def ring_closures(probed: lr.Closure, n: int) -> dict[str, tuple[lr.Closure, float]]:
    """The structure of each closure of the study on n sites, and its step."""

    def on_ring(terms: tuple[tuple[int, ...], ...], coefficients: np.ndarray) -> Polynomial:
        basis = probed.polynomial.basis
        lower, upper = np.full(n, basis.lower[0]), np.full(n, basis.upper[0])
        return Polynomial(Basis(terms, lower, upper, ring=True), coefficients)

    constant, identity = np.full(n, probed.constant[0]), np.eye(n)
    dense = circulant(0.05 * random.standard_normal(n) / np.sqrt(n)) - 0.1 * identity
    banded = circulant(np.insert(probed.noise.covariance[0], 10, np.zeros(n - 20)))
    cubic = on_ring(((), (0,), (0, 0), (0, 0, 0)), np.array([0, -0.2, 0.01, 0.02]))
    selected = on_ring(probed.polynomial.basis.terms, probed.polynomial.coefficients)
    size = probed.noise.log_size
    noise = lr.Noise(banded, log_size=size and on_ring(size.basis.terms, size.coefficients))
    damping = probed.matrix[0, 0] * identity
    return {
        "zero_order": (lr.Closure(constant, 0 * identity, 0), 0.05),
        "linear_response": (lr.Closure(constant, dense, 0), 0.05),
        "stochastic": (lr.Closure(constant, dense, 0, noise=lr.Noise(0.1 * dense @ dense.T)), 0.05),
        "wilks": (
            lr.Closure(constant, 0 * identity, 0, cubic, lr.Noise(0.01 * identity, 0.1)),
            0.05,
        ),
        "probed": (
            lr.Closure(constant, damping, probed.x_star[0], selected, noise),
            0.1,
        ),
    }


def time_simulate() -> None:
    """As the study does: one vector of members, sampled every 0.1."""
    full = lr.TwoScale(lr.rescaled_ring(20, 6), lr.rescaled_ring(80, 8), 0.3, 0.3, 0.01)
    probed = probed_lorenz96(full, dt=0.1, fast_dt=0.05, budget=40_000, seed=0)
    runs = {("full", 20): (full, 0.001)}
    for n in SITES:
        for name, (closure, dt) in ring_closures(probed, n).items():
            runs[name, n] = lr.Reduced(replace(full.slow, sites=n), closure), dt
    runs["probed", 20] = lr.Reduced(full.slow, probed), 0.1
    calls, members = {}, lanes("float64")
    for (name, n), (model, dt) in runs.items():
        states = random.standard_normal((members, model.size))
        times = {"dt": dt, "interval": 0.1, "duration": STEPS * dt}
        calls[name, n] = partial(lr.simulate, model, states, record=slice(n), **times)
    step = {key: seconds / STEPS / members for key, seconds in best_seconds(calls).items()}
    rows = []
    for name in ring_closures(probed, 20):
        gain = (step["full", 20] / 0.001) / (step[name, 20] / runs[name, 20][1])
        ratios = [step[name, n] / step[name, n // 10] for n in SITES[1:]]
        rows.append([f"{name}, step {runs[name, 20][1]:g}", gain, 1e9 * step[name, 20], *ratios])
    show(
        f"simulate. The full model takes {1e9 * step['full', 20]:.0f} ns for a member's step, and "
        f"probed has {len(probed.polynomial.basis.terms)} terms.",
        rows,
        [
            "closure",
            "speed-up",
            "ns a step",
            *(f"{n} sites / {n // 10}" for n in SITES[1:]),
        ],
    )


def polynomial_closure(n: int, degree: int, terms_each: int | None = None) -> lr.Closure:
    terms = tuple(term for power in range(degree + 1) for term in products(range(n), power))
    coefficients = 1e-3 * random.standard_normal((len(terms), n))
    if terms_each:
        coefficients *= random.random(coefficients.shape).argsort(axis=0) < terms_each
    polynomial = Polynomial(Basis(terms, np.full(n, -9.0), np.full(n, 9.0), False), coefficients)
    return lr.Closure(np.zeros(n), -0.1 * np.eye(n), 0, polynomial, lr.Noise(0.01 + np.eye(n) / 9))


@numba.njit
def lorenz96(x: np.ndarray) -> np.ndarray:
    slope = np.empty(len(x))
    for i in range(len(x)):
        slope[i] = x[i - 1] * (x[i + 1 - len(x)] - x[i - 2]) - x[i] + 8
    return slope


def time_polynomial(closure: lr.Closure) -> list[float]:
    x = random.standard_normal((1000, closure.size))
    run = partial(lr.run_reduced, closure=closure, x0=x[:8], dt=0.01, interval=0.1)
    work = [  # each call, and the number of states or member steps in it
        (lambda: [closure(state) for state in x], len(x)),
        (lambda: closure(x), len(x)),
        (lambda: run(lr.Lorenz96(closure.size, 8).tendency, duration=1), 800),
        (lambda: run(lorenz96, duration=50, threads=1), 40_000),
        (lambda: run(lorenz96, duration=50, threads=2), 40_000),
    ]
    seconds = best_seconds({k: call for k, (call, _) in enumerate(work)})
    return [1e6 * seconds[k] / count for k, (_, count) in enumerate(work)]


def time_polynomials() -> None:
    closures = {
        "16 variables, degree 2": polynomial_closure(16, 2),
        "16 variables, degree 3": polynomial_closure(16, 3),
        "40 variables, 36 terms each": polynomial_closure(40, 3, terms_each=36),
    }
    show(
        "Microseconds for closure(x) on one state, and for one member's step in run_reduced.",
        [[name, *time_polynomial(closure)] for name, closure in closures.items()],
        ["closure", "alone", "among 1,000", "NumPy rhs", "numba rhs", "on two threads"],
    )


if __name__ == "__main__":
    time_simulate()
    time_polynomials()

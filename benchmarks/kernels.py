"""Time the full model on one core: lrclosure, heyoka, a plain numba RK4, and scipy."""

import platform
import time
from collections.abc import Callable
from pathlib import Path

import heyoka
import numba
import numpy as np
from scipy.integrate import solve_ivp
from tabulate import tabulate

import lrclosure as lr
from lrclosure.numerics.simd import VECTOR_BYTES

DT, INTERVAL = 0.001, 0.1
HORIZON = 0.05  # five units of fast time, before chaos has magnified the errors much
ROUNDS = 9
MEMBERS = 16

# (states, duration) -> the states at the end. Each runner also produces the samples on the way.
Runner = Callable[[np.ndarray, float], np.ndarray]


def sample_times(duration: float) -> np.ndarray:
    return np.linspace(0, duration, max(1, round(duration / INTERVAL)) + 1)


def ours(model: lr.TwoScale, precision: str) -> Runner:
    def run(states: np.ndarray, duration: float) -> np.ndarray:
        times = {"dt": DT, "interval": min(INTERVAL, duration), "duration": duration}
        return lr.simulate(model, states, precision=precision, **times)[:, -1]

    return run


def with_heyoka(model: lr.TwoScale, tolerance: float, compact: bool, width: int) -> Runner:
    symbols = np.array(heyoka.make_vars(*(f"u{k}" for k in range(model.size))))
    x, y = symbols[: model.slow.sites], symbols[model.slow.sites :]
    J = model.fast_per_slow

    def ring(u: np.ndarray, of: lr.Lorenz96, way: int) -> np.ndarray:
        """In the factored form that the kernel uses, which is the cheapest for heyoka too."""
        advection = (np.roll(u, way) + of.mean / of.std) * (np.roll(u, -way) - np.roll(u, 2 * way))
        return advection - u * (1 / of.std) + (of.forcing - of.mean) / of.std**2

    totals = np.array([heyoka.sum(list(block)) for block in y.reshape(-1, J)])
    dx = ring(x, model.slow, 1) - model.lambda_y / J * totals
    dy = (ring(y, model.fast, -1) + model.lambda_x * np.repeat(x, J)) * (1 / model.epsilon)
    system = list(zip(symbols, [*dx, *dy], strict=True))
    solver = heyoka.taylor_adaptive_batch(
        system, np.zeros((model.size, width)), tol=tolerance, compact_mode=compact, fast_math=True
    )

    def run(states: np.ndarray, duration: float) -> np.ndarray:
        ends, grid = [], np.repeat(sample_times(duration)[:, None], width, axis=1)
        for batch in states.reshape(-1, width, model.size):
            solver.set_time(0.0)
            solver.state[:] = batch.T
            ends.append(solver.propagate_grid(grid)[-1][-1].T)
        return np.vstack(ends)

    return run


def plain_numba(model: lr.TwoScale) -> Runner:
    """One member at a time, with modulo indices and array arithmetic, as most codes have it."""
    n, m, J = model.slow.sites, model.fast.sites, model.fast_per_slow
    (Fx, mx, sx), (Fy, my, sy) = ((r.forcing, r.mean, r.std) for r in (model.slow, model.fast))
    lambda_x, lambda_y, epsilon = model.lambda_x, model.lambda_y, model.epsilon

    @numba.njit
    def rhs(u: np.ndarray) -> np.ndarray:
        x, y, du = u[:n], u[n:], np.empty_like(u)
        for i in range(n):
            du[i] = (x[i - 1] + mx / sx) * (x[(i + 1) % n] - x[i - 2]) - x[i] / sx
            du[i] += (Fx - mx) / sx**2 - lambda_y / J * y[i * J : (i + 1) * J].sum()
        for k in range(m):
            own = (y[(k + 1) % m] + my / sy) * (y[k - 1] - y[(k + 2) % m]) - y[k] / sy
            du[n + k] = (own + (Fy - my) / sy**2 + lambda_x * x[k // J]) / epsilon
        return du

    @numba.njit
    def integrate(u: np.ndarray, steps: int) -> np.ndarray:
        for _ in range(steps):
            k1 = rhs(u)
            k2 = rhs(u + DT / 2 * k1)
            k3 = rhs(u + DT / 2 * k2)
            u = u + DT / 6 * (k1 + 2 * k2 + 2 * k3 + rhs(u + DT * k3))
        return u

    return lambda states, duration: np.array([integrate(u, round(duration / DT)) for u in states])


def with_scipy(model: lr.TwoScale, tolerance: float) -> Runner:
    def one(u: np.ndarray, duration: float) -> np.ndarray:
        options = {"method": "DOP853", "rtol": tolerance, "atol": tolerance}
        times = sample_times(duration)
        return solve_ivp(
            lambda _, u: model.tendency(u), (0, duration), u, t_eval=times, **options
        ).y[:, -1]

    return lambda states, duration: np.array([one(u, duration) for u in states])


def nanoseconds(run: Runner, states: np.ndarray, duration: float) -> float:
    started = time.perf_counter()
    run(states, duration)
    return 1e9 * (time.perf_counter() - started) / (len(states) * duration / DT)


def processor() -> str:
    info = Path("/proc/cpuinfo")
    names = (
        [line for line in info.read_text().splitlines() if "model name" in line]
        if info.exists()
        else []
    )
    return names[0].split(": ")[1] if names else platform.machine()


def main() -> None:
    heyoka.set_nthreads(1)
    model = lr.TwoScale(lr.rescaled_ring(20, 6), lr.rescaled_ring(80, 8), 0.3, 0.3, 0.01)
    start = np.random.default_rng(0).standard_normal((MEMBERS, model.size))
    states = ours(model, "float64")(start, 20)
    truth = with_scipy(model, 1e-12)(states, HORIZON)

    def error(run: Runner) -> float:
        return float(np.sqrt(np.mean((run(states, HORIZON) - truth) ** 2)))

    def loosest(make: Callable[[float], Runner]) -> float:
        """The loosest tolerance, by half decades, whose error is no more than our step's."""
        target = error(ours(model, "float64"))
        return next(t for t in 10 ** np.arange(-1.5, -10, -0.5) if error(make(t)) <= target)

    width = heyoka.recommended_simd_size()
    tolerance = loosest(lambda t: with_heyoka(model, t, True, width))
    scipy_tolerance = loosest(lambda t: with_scipy(model, t))
    runners = {  # with a duration that takes a few tenths of a second
        "lrclosure, float64": (ours(model, "float64"), 200),
        "lrclosure, float32": (ours(model, "float32"), 400),
        "plain numba RK4": (plain_numba(model), 10),
        f"scipy DOP853, tolerance {scipy_tolerance:.0e}": (with_scipy(model, scipy_tolerance), 0.2),
    }
    for compact, batch in (False, width), (True, width), (True, 2 * width):
        name = f"heyoka, tolerance {tolerance:.0e}, batch of {batch}" + ", compact" * compact
        runners[name] = with_heyoka(model, tolerance, compact, batch), 20
    # heyoka's error jumps with its order, so the next looser setting is shown too.
    looser = tolerance * 10**0.5
    name = f"heyoka, tolerance {looser:.0e}, batch of {width} (less accurate)"
    runners[name] = with_heyoka(model, looser, False, width), 20

    errors = {name: error(run) for name, (run, _) in runners.items()}
    if not all(value < 0.05 for value in errors.values()):  # the variables are of order one
        raise SystemExit(f"The integrators disagree at time {HORIZON}: {errors}")
    times: dict[str, list[float]] = {name: [] for name in runners}
    for _ in range(ROUNDS):  # interleaved, so that a slow spell of the machine touches all alike
        for name, (run, duration) in runners.items():
            times[name].append(nanoseconds(run, states, duration))
    peer = min(np.median(t) for name, t in times.items() if name.startswith("heyoka"))
    rows = [
        [
            name,
            f"{errors[name]:.1e}",
            f"{np.median(t):,.0f}",
            f"{min(t):,.0f} to {max(t):,.0f}",
            f"{peer / np.median(t):.3g}",
        ]
        for name, t in sorted(times.items(), key=lambda item: np.median(item[1]))
    ]
    print(f"{processor()}, {8 * VECTOR_BYTES}-bit vectors; ns per member for {DT} of slow time\n")
    headers = [
        "integrator",
        f"RMS error at t = {HORIZON}",
        "median",
        "range",
        "times heyoka's best",
    ]
    print(tabulate(rows, headers, tablefmt="github", disable_numparse=True))


if __name__ == "__main__":
    main()

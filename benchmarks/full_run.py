"""Time `System.run_full` against the same method as a numba loop, written out for each model."""

import time

import numba
import numpy as np
from tabulate import tabulate

import lrclosure as lr

ROUNDS = 7


@numba.njit
def van_der_pol(x):
    return x[1], (1 - x[0] ** 2) * x[1] - x[0]


@numba.njit
def lorenz63(z, x):
    return 10 * (z[1] - z[0]), z[0] * (28 + x[0] - z[2]) - z[1], z[0] * z[1] - 8 / 3 * z[2]


@numba.njit
def height(x, z):
    return 0.0, -0.02 * z[2]


@numba.njit
def cubic(x):
    return x - x**3


@numba.njit
def relax(z, x, dt):
    out = np.empty(len(z))
    for k in range(len(z)):
        out[k] = z[k] + dt * (x[k] - z[k]) + np.sqrt(dt) * np.random.randn()
    return out


@numba.njit
def damping(x, z):
    return -0.5 * z


@numba.njit
def runge_kutta_by_hand(f, term, rhs, x, z, dt, epsilon, steps, samples):
    out = np.empty((samples, len(x)))
    x_at, z_at, x_sum, z_sum = x.copy(), z.copy(), x.copy(), z.copy()
    for sample in range(samples):
        for _ in range(steps):
            for weight, reach in (1 / 6, 0.5), (1 / 3, 0.5), (1 / 3, 1.0), (1 / 6, 0.0):
                own, coupled, fast = f(x_at), term(x_at, z_at), rhs(z_at, x_at)
                for i in range(len(x)):
                    x_sum[i] += dt * weight * (own[i] + coupled[i])
                    x_at[i] = x[i] + dt * reach * (own[i] + coupled[i])
                for i in range(len(z)):
                    z_sum[i] += dt / epsilon * weight * fast[i]
                    z_at[i] = z[i] + dt / epsilon * reach * fast[i]
            for i in range(len(x)):
                x[i] = x_at[i] = x_sum[i]
            for i in range(len(z)):
                z[i] = z_at[i] = z_sum[i]
        for i in range(len(x)):
            out[sample, i] = x[i]
    return out


@numba.njit
def splitting_by_hand(f, term, advance, x, z, dt, epsilon, steps, samples):
    out, middle = np.empty((samples, len(x))), x.copy()
    for sample in range(samples):
        for _ in range(steps):
            for half in range(2):
                own, coupled = f(x), term(x, z)
                for i in range(len(x)):
                    middle[i] = x[i] + dt / 4 * (own[i] + coupled[i])
                own, coupled = f(middle), term(middle, z)
                for i in range(len(x)):
                    x[i] += dt / 2 * (own[i] + coupled[i])
                if half == 0:
                    z = advance(z, x, dt / epsilon)
        for i in range(len(x)):
            out[sample, i] = x[i]
    return out


def compare(name, system, term, duration):
    """The loop by hand gets the coupling as the function `term`, even where ours gets a matrix."""
    fast, tick = system.fast, system.epsilon * system.fast.dt
    steps, samples = round(system.dt / tick), round(duration / system.dt)
    loop = runge_kutta_by_hand if fast.rhs else splitting_by_hand

    def by_hand():
        x, z = np.array(system.x0, float), np.array(fast.z0, float)
        loop(system.f, term, fast.rhs or fast.advance, x, z, tick, system.epsilon, steps, samples)

    def seconds(run):
        started = time.process_time()
        run()
        return time.process_time() - started

    runs = by_hand, lambda: system.run_full(duration)
    theirs, ours = np.min([[seconds(run) for run in runs] for _ in range(ROUNDS)], axis=0)
    return name, 1e9 * theirs / steps / samples, 1e9 * ours / steps / samples, ours / theirs


def main():
    chaos, times = lr.FastSystem([1.0, 1.0, 20.0], 0.02, rhs=lorenz63), {"dt": 0.1, "epsilon": 0.05}
    cases = [
        (f"2 + 3 variables, rhs, {kind}", lr.System(van_der_pol, chaos, c, [2, 0], **times), height)
        for kind, c in {"a function": height, "a matrix": [[0, 0, 0], [0, 0, -0.02]]}.items()
    ]
    rows = [compare(*case, 5000) for case in cases]
    for n in 1, 100:
        noise = lr.FastSystem(np.zeros(n), 0.1, advance=relax)
        for kind, coupling in {"a function": damping, "a matrix": -0.5 * np.eye(n)}.items():
            system = lr.System(cubic, noise, coupling, np.ones(n), **times)
            rows.append(compare(f"{n} + {n} variables, advance, {kind}", system, damping, 500))
    headers = ["model, and its coupling", "ns per step by hand", "run_full", "ratio"]
    print(tabulate(rows, headers, "github", floatfmt=("", ".0f", ".0f", ".2f")))


if __name__ == "__main__":
    main()

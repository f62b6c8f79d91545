"""Lorenz's 1984 model of the westerlies, coupled to a fast, noisy, nonlinear triad.

Neither part has a translation symmetry. Three closures are scored against the full model.
"""

from dataclasses import replace

import numpy as np

import lrclosure as lr

EPSILON = 0.02
Lx = np.array([[0.6, 0.0, 0.2], [0.0, 0.7, 0.0], [0.3, -0.2, 0.5]])
Ly = -0.6 * Lx.T
INTERACTION, DAMPING, NOISE = np.array([[0.5, 0.25, -0.75], [1.0, 1.5, 0.8], [0.8, 0.5, 0.6]])
random = np.random.default_rng(1)


def slow_rhs(x: np.ndarray) -> np.ndarray:
    wind, a, b = x.T
    d_wind = -(a**2) - b**2 - 0.25 * (wind - 8)
    return np.transpose([d_wind, (wind - 1) * a - 4 * wind * b + 1, 4 * wind * a + (wind - 1) * b])


def advance(z: np.ndarray, x: np.ndarray, dt: float) -> np.ndarray:
    """One Euler-Maruyama step of the triad, in fast time."""
    drift = INTERACTION * z[..., [1, 2, 0]] * z[..., [2, 0, 1]] - DAMPING * z + x @ Lx.T
    return z + dt * drift + np.sqrt(dt) * NOISE * random.standard_normal(z.shape)


fast = lr.FastSystem(z0=np.zeros(3), dt=0.1, advance=advance)
x0 = {"wind": 1.0, "cosine": 0.0, "sine": 0.0}
system = lr.System(slow_rhs, fast, Ly, x0, dt=0.025, epsilon=EPSILON)

x_star = [1.0, 0.0, 0.0]  # a rough guess at the mean; no full run is needed
response = fast.response(x_star, duration=5000)
linear = lr.linear_closure(response, Lx, Ly, x_star)
closures = {
    "zero order": replace(linear, matrix=np.zeros((3, 3))),
    "linear": linear,
    "stochastic": lr.stochastic_closure(response, Lx, Ly, x_star, epsilon=EPSILON),
}

full = system.run_full(duration=25, members=160, spin_up=20, interval=0.1)
start = random.standard_normal((160, 3))  # without noise, members must start apart
runs, errors = {}, {}
for name, closure in closures.items():
    runs[name] = lr.run_reduced(slow_rhs, closure, start, dt=0.025, interval=0.1, duration=45)[
        :, 200:
    ]
    scores = lr.compare(runs[name], full, dt=0.1, max_lag=5, bins=50)
    errors[name] = {diagnostic: round(score.error, 3) for diagnostic, score in scores.items()}
    print(f"{name:11}", errors[name])

if __name__ == "__main__":
    reduced = {
        name: lr.diagnose_variables(full.copy(data=x), max_lag=5) for name, x in runs.items()
    }
    lr.plot_variables(reduced, lr.diagnose_variables(full, max_lag=5), "lorenz84_triad.png")

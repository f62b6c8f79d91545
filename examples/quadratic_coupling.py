"""Two chaotic Lorenz 96 rings that exchange energy through quadratic terms.

Each slow variable loses what its four fast variables gain, and so sets how much they are damped.
The closure comes from one fast run, and is scored against the full model.
"""

import numba
import numpy as np

import lrclosure as lr

SLOW, FAST, EPSILON = 6, 24, 0.02
FEEDBACK, DRIVE = 0.05, 0.05
X_STAR = np.full(SLOW, 2.0)  # a rough guess at the mean
BLOCKS = np.repeat(np.eye(SLOW), FAST // SLOW, axis=1)  # which fast variables belong to which slow


def coupling(x: np.ndarray, z: np.ndarray) -> np.ndarray:
    return -FEEDBACK * z**2 @ BLOCKS.T


def forcing(x: np.ndarray, z: np.ndarray) -> np.ndarray:
    return DRIVE * (x @ BLOCKS) * z


@numba.njit
def two_rings(state: np.ndarray) -> np.ndarray:
    """The state is x, z, and the speed of x, which is 1 for the full model and 0 to freeze it."""
    x, z, slope = state[:SLOW], state[SLOW:-1], np.zeros(len(state))
    for i in range(SLOW):
        slope[i] = state[-1] * (x[i - 1] * (x[i + 1 - SLOW] - x[i - 2]) - x[i] + 14)
    for j in range(FAST):
        i = j * SLOW // FAST
        slope[i] -= state[-1] * FEEDBACK * z[j] ** 2
        advection = z[j - 1] * (z[j + 1 - FAST] - z[j - 2])
        slope[SLOW + j] = (advection - z[j] + 8 + DRIVE * x[i] * z[j]) / EPSILON
    return slope


def run_rings(speed: float, duration: float, seed: int) -> np.ndarray:
    """With a closure of zeros, run_reduced is a compiled Runge-Kutta solver for any equations."""
    size = SLOW + FAST + 1
    nothing = lr.Closure(np.zeros(size), np.zeros((size, size)), 0)
    start = np.random.default_rng(seed).standard_normal((8, size))
    start[:, :SLOW], start[:, -1] = X_STAR, speed
    interval = 0.05 if speed else 0.05 * EPSILON
    run = lr.run_reduced(
        two_rings, nothing, start, dt=0.05 * EPSILON, interval=interval, duration=duration
    )
    return run[:, 200:]  # without the spin-up


def runs(seed: int) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Of the full model, and of the reduced model with each closure."""
    z = run_rings(speed=0, duration=1000 * EPSILON, seed=seed)[..., SLOW:-1]
    closure = lr.response_closure(z, coupling, forcing, X_STAR, dt=0.05, window=5)

    full = run_rings(speed=1, duration=80, seed=seed)[..., :SLOW]
    slow_rhs = lr.Lorenz96(SLOW, 14).tendency
    x0 = np.random.default_rng(seed).standard_normal((100, SLOW))
    zero_order = lr.Closure(closure.constant, np.zeros((SLOW, SLOW)), X_STAR)
    return full, {
        name: lr.run_reduced(slow_rhs, one, x0, dt=0.025, interval=0.05, duration=20)[:, 100:]
        for name, one in {"zero order": zero_order, "response": closure}.items()
    }


def errors(full: np.ndarray, x: np.ndarray) -> dict[str, float]:
    scores = lr.compare(x, full, dt=0.05, max_lag=3, bins=40)
    return {diagnostic: round(score.error, 3) for diagnostic, score in scores.items()}


if __name__ == "__main__":
    for seed in range(3):
        full, reduced = runs(seed)
        for name, x in reduced.items():
            print(f"seed {seed}  {name:11}", errors(full, x))
    curves = {name: lr.diagnose_variables(x, 0.05, max_lag=3) for name, x in reduced.items()}
    truth = lr.diagnose_variables(full, 0.05, max_lag=3)
    lr.plot_variables(curves, truth, "quadratic_coupling.png", variables=[0])

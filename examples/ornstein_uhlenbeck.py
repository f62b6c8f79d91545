"""A fast Ornstein-Uhlenbeck process, for which the linear response closure is exact.

dz = (-drift z + Lx x) dtau + dW has the mean drift^-1 Lx x, so R* is the inverse of the drift.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.linalg import expm, solve_continuous_lyapunov

import lrclosure as lr

drift = np.array([[1.0, 2.0], [0.0, 1.5]])  # not normal, so R* is not symmetric
Lx = np.array([[1.0], [0.5]])
Ly = np.array([[-0.5, -1.0]])
dt = 0.1

decay = expm(-drift * dt)
covariance = solve_continuous_lyapunov(drift, np.eye(2))
kick = np.linalg.cholesky(covariance - decay @ covariance @ decay.T)
exact = np.linalg.inv(drift)
random = np.random.default_rng(1)


def advance(z: np.ndarray, x: np.ndarray, dt: float) -> np.ndarray:
    """The exact transition over one step."""
    mean = exact @ Lx @ x
    return mean + decay @ (z - mean) + kick @ random.standard_normal(2)


fast = lr.FastSystem(z0=[0, 0], dt=dt, advance=advance)
response = fast.response(x_star=[1.0], duration=20_000)
closure = lr.linear_closure(response, Lx, Ly, x_star=[1.0])

np.set_printoptions(precision=3, suppress=True)
print(f"R*, with a window of {response.window:g}:\n{response.operator}")
print(f"its standard error:\n{response.standard_error}")
print(f"the inverse of the drift:\n{exact}")
print(f"closure at x = 3: {closure([3.0])}; exact: {Ly @ exact @ Lx @ [3.0]}")

if __name__ == "__main__":
    figure, axes = plt.subplots(figsize=(5, 3), layout="constrained")
    axes.errorbar(range(4), response.operator.ravel(), 2 * response.standard_error.ravel(), fmt="o")
    axes.plot(exact.ravel(), "k_", markersize=30)
    axes.legend(["inverse of the drift", "estimate, with two standard errors"])
    axes.set_xticks(range(4), ["R*[0, 0]", "R*[0, 1]", "R*[1, 0]", "R*[1, 1]"])
    figure.savefig("ornstein_uhlenbeck.png", dpi=150)

"""Compiled linear models whose exact closures are known. The tests share their compilation."""

import numba
import numpy as np

import lrclosure as lr

STEP = 0.5
KEPT = np.exp(-STEP)
# A step of z adds this much to the variance of the integral of z, for each unit of its variance.
LONG_RUN = STEP * (1 + KEPT) / (1 - KEPT)


@numba.njit
def advance(z, x, dt):
    """Each z relaxes to its x, with a variance of one."""
    later = np.empty(len(z))
    for k in range(len(z)):
        later[k] = x[k] + KEPT * (z[k] - x[k]) + np.sqrt(1 - KEPT**2) * np.random.randn()
    return later


decay = numba.njit(lambda x: -0.5 * x)


def linear_system(size=1, f=decay):
    """dx/dt = -x / 2 - z / 2, whose limit is dx = -x dt + noise."""
    fast = lr.FastSystem(np.zeros(size), STEP, advance=advance)
    return lr.System(f, fast, -0.5 * np.eye(size), np.zeros(size), dt=0.1, epsilon=0.02)


def exact_closure(size=1, constant=0.0, correlation=0.0, factor=1.0):
    """With the defaults it is the limit's. `factor` multiplies the deviation of its noise."""
    covariance = (
        factor**2 * 0.25 * 0.02 * LONG_RUN * (correlation + (1 - correlation) * np.eye(size))
    )
    return lr.Closure(np.full(size, constant), -0.5 * np.eye(size), 0, noise=lr.Noise(covariance))

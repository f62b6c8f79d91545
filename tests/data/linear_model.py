"""A noisy linear model in plain NumPy, whose closure is known: -gain * (x[0] + x[1] / UNIT)."""

import numpy as np

import lrclosure as lr

UNIT = 1000.0  # the second variable is this much larger than the first
Lx = np.array([[1.0, 1 / UNIT]])


def f(x):
    return -x * [1.0, 0.5]


def advance(z, x, dt):
    kick = np.sqrt(1 - np.exp(-2 * dt)) * np.random.standard_normal(z.shape)
    return z + (1 - np.exp(-dt)) * (x @ Lx.T - z) + kick


def build(gain, told=True):
    fast, Ly = lr.FastSystem([0.0], 0.5, advance=advance), [[-gain], [-gain * UNIT]]
    x0 = {"air_T": 0.0, "depth": 0.0}
    return lr.System(f, fast, Ly, x0, dt=0.1, epsilon=0.05, forcing=Lx if told else None)

"""Small slow-fast models from the literature on averaging and homogenisation.

The sources give the kind of model. The values of the parameters are our own.
"""

from functools import partial

import numpy as np
from numba import njit
from slow_fast_models import Model, decayed

import lrclosure as lr


@njit
def lorenz63(z, x):
    u, v, w = z[0], z[1], z[2]
    return 10 * (v - u), u * (28 - w) - v, u * v - 8 / 3 * w


def noise_about(target, deviation=None) -> lr.FastSystem:
    """One red noise, whose mean and deviation are functions of the one slow variable."""
    mean, size = njit(target), njit(deviation or (lambda x: 1.0))
    step = njit(lambda z, x, dt: (decayed(z[0], mean(x[0]), 1.0, size(x[0]), dt),))
    return lr.FastSystem([0.0], 0.05, advance=step)


def double_well(epsilon=0.01, tilt=0.0, duration=20_000) -> Model:
    """A well that Lorenz 63 shakes (Givon, Kupferman and Stuart)."""
    gain = 0.07 / epsilon**0.5
    return Model(
        f=njit(lambda x: (x[0] - x[0] ** 3,)),
        fast=lr.FastSystem([1.0, 1.0, 20.0], 0.02, rhs=lorenz63),
        coupling=njit(lambda x, z: (tilt + gain * z[1],)),
        x0=[1.0],
        dt=0.05,
        epsilon=epsilon,
        duration=duration,
        max_lag=20,
        Ly=None if tilt else [[0, gain, 0]],
    )


def additive_triad() -> Model:
    """A slow mode that a product of two fast modes drives (Majda, Timofeyev and Vanden-Eijnden)."""

    @njit
    def modes(z, x, dt):
        first = decayed(z[0], -0.01875 * x[0] * z[1], 4 / 3, 1.0, dt)
        return first, decayed(z[1], 0.05 * x[0] * (z[0] + first), 1.0, 1.0, dt)

    fast = lr.FastSystem([0.0, 0.0], 0.05, advance=modes)
    coupling = njit(lambda x, z: (-7.5 * z[0] * z[1],))
    return Model(njit(lambda x: (0.0,)), fast, coupling, [0.5], 0.05, 0.01, 40_000, 15)


def multiplicative_triad(rotation=0.5, duration=20_000) -> Model:
    """Two slow modes and a fast mode. Without rotation, x[0]^2 - 3 x[1]^2 is conserved."""
    f = njit(lambda x: (-rotation * x[1], rotation * x[0]))
    mode = njit(lambda z, x, dt: (decayed(z[0], 0.1 * x[0] * x[1], 1.0, 1.0, dt),))
    coupling = njit(lambda x, z: (-7.5 * z[0] * x[1], -2.5 * z[0] * x[0]))
    fast = lr.FastSystem([0.0], 0.05, advance=mode)
    return Model(f, fast, coupling, [1.0, 0.2], 0.02, 0.01, duration, 15)


def burgers(origin=0.0) -> Model:
    """Three modes of the stochastic Burgers equation (Pavliotis and Stuart)."""
    rates = 2.99, 7.99

    @njit
    def modes(z, x, dt):
        a, (r, s) = x[0] - origin, rates
        second = decayed(z[0], 0.05 * a * (a - 2 * z[1]) / r, r, (2 * r) ** -0.5, dt)
        return second, decayed(z[1], 0.075 * a * (z[0] + second) / s, s, (2 * s) ** -0.5, dt)

    f, fast = njit(lambda x: (x[0] - origin,)), lr.FastSystem([0.0, 0.0], 0.02, advance=modes)
    coupling = njit(lambda x, z: (-5 * z[0] * (x[0] - origin + z[1]),))
    return Model(f, fast, coupling, [origin + 1], 0.05, 0.01, 3000, 3)


def coupled_lorenz63() -> Model:
    """A slow and a fast Lorenz 63 on one clock (Pena and Kalnay)."""
    signs, offsets = np.array([-1.0, 1.0, -1.0]), np.array([-11.0, -11.0, 0.0])
    f = njit(lambda x: 0.1 * np.array(lorenz63(x, x)) + signs * offsets)

    @njit
    def rhs(z, x):
        du, dv, dw = lorenz63(z, x)
        return du - x[0] + 11, dv + x[1] - 11, dw + x[2]

    start, coupling = [1.0, 1.0, 20.0], njit(lambda x, z: (-z[0], z[1], -z[2]))
    fast = lr.FastSystem(start, 0.01, rhs=rhs)
    return Model(f, fast, coupling, start, 0.05, 1.0, 50_000, 30, Ly=np.diag(signs))


def michaelis_menten() -> Model:
    """A substrate that an enzyme uses up. The run is one transient, without noise."""
    fast = lr.FastSystem([0.0], 0.05, rhs=njit(lambda z, x: (x[0] * (1 - z[0]) - z[0],)))
    coupling = njit(lambda x, z: (z[0] * (x[0] + 0.5),))
    return Model(njit(lambda x: (-x[0],)), fast, coupling, [10.0], 0.05, 0.01, 40, 5, spin_up=0)


def tanh_switch() -> Model:
    """Two stable states, through a saturating function of a noisy signal."""
    fast, coupling = noise_about(lambda x: 1.7 * x), njit(lambda x, z: (1.1 * np.tanh(z[0]),))
    return Model(njit(lambda x: (-x[0],)), fast, coupling, [0.5], 0.05, 0.05, 50_000, 50)


def hindmarsh_rose() -> Model:
    """A bursting neuron. Its fast part has two states at one x, so no closure is right."""

    @njit
    def rhs(z, x):
        voltage, recovery = z[0], z[1]
        return recovery + voltage**2 * (3 - voltage) + 2 - x[0], 1 - 5 * voltage**2 - recovery

    f, fast = njit(lambda x: (6.4 - x[0],)), lr.FastSystem([-1.0, -5.0], 0.05, rhs=rhs)
    coupling = njit(lambda x, z: (4 * z[0],))
    return Model(f, fast, coupling, [2.0], 0.01, 0.002, 500, 3, Ly=[[4.0, 0.0]])


def varying_noise() -> Model:
    """Noise whose size rises with x, which skews the distribution."""
    fast = noise_about(lambda x: 0.0, lambda x: 0.5 + 0.4 * np.tanh(2 * x))
    f, coupling = njit(lambda x: (-x[0],)), njit(lambda x, z: (10 * z[0],))
    return Model(f, fast, coupling, [0.0], 0.05, 0.01, 20_000, 5, Ly=[[10.0]])


TEXTBOOK = {
    "double_well": double_well,
    "tilted_well": partial(double_well, 0.002, 0.1, 10_000),
    "additive_triad": additive_triad,
    "multiplicative_triad": multiplicative_triad,
    "conservative_triad": partial(multiplicative_triad, 0.0, 2000),
    "burgers": burgers,
    "burgers_in_kelvin": partial(burgers, 300.0),
    "coupled_lorenz63": coupled_lorenz63,
    "michaelis_menten": michaelis_menten,
    "tanh_switch": tanh_switch,
    "hindmarsh_rose": hindmarsh_rose,
    "varying_noise": varying_noise,
}

"""Slow-fast models of a dozen variables or more, none of which is a uniform ring."""

import numpy as np
from numba import njit
from slow_fast_models import Model, decayed

import lrclosure as lr


def relaxing_to(target, size: int, deviation: float, dt: float) -> lr.FastSystem:
    """Each fast variable is red noise about its entry of `target(x)`."""

    @njit
    def advance(z, x, dt):
        out = target(x)
        for k in range(size):
            out[k] = decayed(z[k], out[k], 1.0, deviation, dt)
        return out

    return lr.FastSystem(np.zeros(size), dt, advance=advance)


def itself():
    return njit(lambda x, z: z)


def uneven_lorenz96(sites: int = 12, per_site: int = 8) -> Model:
    """Two scales, with a forcing and a coupling that change around the ring."""
    angle = np.linspace(0, 2 * np.pi, sites, endpoint=False)
    forcing, drag = 10 + 3 * np.sin(angle), (1 + np.cos(angle) / 2) / per_site

    @njit
    def f(x):
        out = forcing - x
        for k in range(-1, sites - 1):
            out[k] += (x[k + 1] - x[k - 2]) * x[k - 1]
        return out

    @njit
    def rhs(z, x):
        out = -z
        for j in range(-2, len(z) - 2):
            out[j] += (z[j - 1] - z[j + 2]) * z[j + 1] + x[j // per_site]
        return out

    random = np.random.default_rng(1)
    fast = lr.FastSystem(random.normal(size=sites * per_site), 0.025, rhs=rhs)
    coupling = njit(lambda x, z: -drag * z.reshape(sites, per_site).sum(axis=1))
    return Model(f, fast, coupling, random.normal(2, 3, sites), 0.025, 0.25, 6000, 5)


def neurons(sites: int = 6) -> Model:
    """Wilson and Cowan's excitatory and inhibitory rates, driven by noisy currents."""

    @njit
    def currents(x):
        out = np.empty_like(x)
        for k in range(-2, len(x) - 2, 2):
            out[k] = 8 * x[k] - 10 * x[k + 1] + x[k - 2] + x[k + 2] - 2
            out[k + 1] = 10 * x[k] + 2 * x[k + 1] - 6
        return out

    fast = relaxing_to(currents, 2 * sites, 1.0, 0.25)
    rates = njit(lambda x, z: 1 / (1 + np.exp(-z)))
    return Model(njit(lambda x: -x), fast, rates, np.full(2 * sites, 0.2), 0.05, 0.1, 15_000, 20)


def grid(side: int = 12) -> Model:
    """A field that diffuses on a square, and feels itself and the cell before it through z."""

    @njit
    def f(x):
        field, out = x.reshape(side, side), (-x - 0.3 * x**3).reshape(side, side)
        for i in range(1, side):
            for j in range(side):
                down, along = field[i, j] - field[i - 1, j], field[j, i] - field[j, i - 1]
                out[i - 1, j] += 0.2 * down
                out[i, j] -= 0.2 * down
                out[j, i - 1] += 0.2 * along
                out[j, i] -= 0.2 * along
        return out.ravel()

    @njit
    def stirring(x):
        out = np.tanh(1.5 * x) + 0.3
        for k in range(len(x)):
            out[k] -= 0.6 * x[k - 1 if k % side else k]
        return out

    fast = relaxing_to(stirring, side**2, 2.0, 0.5)
    return Model(f, fast, itself(), np.zeros(side**2), 0.1, 0.05, 4000, 10)


def latitudes(bands: int = 30) -> Model:
    """Temperatures in kelvin, which fast convection cools wherever they pass a threshold."""
    sunshine = np.linspace(318, 256, bands)

    @njit
    def f(x):
        out = sunshine - x
        for k in range(1, bands):
            flux = 2 * (x[k] - x[k - 1])
            out[k - 1] += flux
            out[k] -= flux
        return out

    fast = relaxing_to(njit(lambda x: x - 295), bands, 6.0, 0.5)
    cooling = njit(lambda x, z: 2 * (x - 295 - z) - 3 * np.maximum(z, 0))
    return Model(f, fast, cooling, np.full(bands, 280.0), 0.04, 0.02, 3000, 4)


def dense(size: int = 40) -> Model:
    """Every variable acts on every other."""
    weights = np.random.default_rng(3).normal(0, 1.3 / np.sqrt(size), (size, size))
    fast = relaxing_to(njit(lambda x: weights @ x), size, 2.0, 0.5)
    return Model(
        njit(lambda x: -0.6 * x - x**3), fast, itself(), np.zeros(size), 0.1, 0.03, 4000, 10
    )


def network(size: int = 60) -> Model:
    """Each variable has two inputs, drawn at random."""
    random = np.random.default_rng(4)
    (first, second), sign = random.integers(size, size=(2, size)), random.choice([-2.0, 2.0], size)
    target = njit(lambda x: sign * np.tanh(2 * x[first]) / (1 + x[second] ** 2) + 0.3)
    fast = relaxing_to(target, size, 2.0, 0.5)
    return Model(njit(lambda x: -x), fast, itself(), np.zeros(size), 0.1, 0.05, 4000, 10)


LARGE = {
    make.__name__: make for make in (uneven_lorenz96, neurons, latitudes, grid, dense, network)
}

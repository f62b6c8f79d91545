"""Models with 12 to 144 slow variables. `EXTENDED` has those from the literature."""

from functools import partial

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


def lorenz96(forcing, strength, per_site: int, epsilon: float, duration: float) -> Model:
    """Two scales. The `forcing` and the `strength` of the coupling have a value for each site."""
    sites, size = len(forcing), len(forcing) * per_site

    @njit
    def f(x):
        slope = forcing - x
        for k in range(-1, sites - 1):
            slope[k] += (x[k + 1] - x[k - 2]) * x[k - 1]
        return slope

    @njit
    def rhs(z, x):
        slope = np.empty(size)
        for j in range(-2, size - 2):
            slope[j] = x[j // per_site] - z[j] - (z[j + 2] - z[j - 1]) * z[j + 1]
        return slope

    Ly = np.repeat(np.diag(strength), per_site, axis=1) / per_site
    coupling = njit(lambda x, z: strength / per_site * z.reshape(sites, per_site).sum(axis=1))
    random = np.random.default_rng(0)
    fast = lr.FastSystem(random.standard_normal(size), 0.025, rhs=rhs)
    x0, is_ring = random.normal(2, 3, sites), not np.ptp(forcing)
    return Model(f, fast, coupling, x0, 0.025, epsilon, duration, 5, Ly=Ly, ring=is_ring)


def ring_without_separation() -> Model:
    """The fast ring is only twice as fast as the slow ring (Crommelin and Vanden-Eijnden)."""
    return lorenz96(np.full(18, 10.0), np.full(18, -1.0), 20, 0.5, 10_000)


def patchy(sites: int, duration: float) -> Model:
    """The forcing and the coupling vary round the ring (after Lorenz and Emanuel)."""
    longitude = np.linspace(0, 2 * np.pi, sites, endpoint=False)
    return lorenz96(10 + 3 * np.sin(longitude), -1 - np.cos(longitude) / 2, 8, 0.25, duration)


def neural(size: int, duration: float) -> Model:
    """A ring of excitatory and inhibitory cells in turn, with noisy synapses (Wilson and Cowan)."""

    @njit
    def currents(x):
        out = np.empty(size)
        for k in range(-2, size - 2, 2):
            out[k] = 8 * x[k] + x[k - 2] + x[k + 2] - 10 * x[k + 1] - 2
            out[k + 1] = 10 * x[k] + 2 * x[k + 1] - 6
        return out

    fast, firing = relaxing_to(currents, size, 1.0, 0.25), njit(lambda x, z: 1 / (1 + np.exp(-z)))
    return Model(njit(lambda x: -x), fast, firing, np.full(size, 0.2), 0.05, 0.1, duration, 20)


def latitude_bands(size: int = 30) -> Model:
    """Temperatures in kelvin, which fast convection cools wherever they pass a threshold."""
    equilibrium = 255 + 65 * np.cos(np.pi * (np.arange(size) + 0.5) / (2 * size)) ** 2

    @njit
    def f(x):
        slope = equilibrium - x
        for k in range(size - 1):
            flux = 2 * (x[k] - x[k + 1])
            slope[k] -= flux
            slope[k + 1] += flux
        return slope

    fast = relaxing_to(njit(lambda x: x - 295), size, 6.0, 0.5)
    cooling = njit(lambda x, z: 2 * (x - 295 - z) - 3 * np.maximum(z, 0))
    return Model(f, fast, cooling, np.full(size, 280.0), 0.04, 0.02, 3000, 4)


def lattice(side: int = 12) -> Model:
    """A square with closed edges. The fast part of a cell also feels its western neighbour."""
    size, cells = side**2, np.arange(side**2).reshape(side, side)
    padded = np.pad(cells, 1, mode="edge")
    shifts = padded[1:-1, :-2], padded[1:-1, 2:], padded[:-2, 1:-1], padded[2:, 1:-1]
    west, east, south, north = (one.ravel() for one in shifts)

    @njit
    def f(x):
        slope = np.empty(size)
        for k in range(size):
            around = x[west[k]] + x[east[k]] + x[south[k]] + x[north[k]]
            slope[k] = 0.2 * around - 1.8 * x[k] - 0.3 * x[k] ** 3
        return slope

    fast = relaxing_to(njit(lambda x: 0.3 + np.tanh(1.5 * x) - 0.6 * x[west]), size, 2.0, 0.5)
    return Model(f, fast, itself(), np.zeros(size), 0.1, 0.05, 4000, 10, Ly=np.eye(size))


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


EXTENDED = {
    "ring_without_separation": ring_without_separation,
    "patchy12": partial(patchy, 12, 8000),
    "patchy40": partial(patchy, 40, 4000),
    "neural12": partial(neural, 12, 20_000),
    "neural48": partial(neural, 48, 10_000),
    "latitude_bands": latitude_bands,
    "lattice": lattice,
}
NETWORKS = {"dense": dense, "network": network}

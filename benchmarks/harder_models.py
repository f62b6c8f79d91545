"""Small models from the literature, each of which breaks an assumption of the fit.

The sources give the kind of model. The values of the parameters are our own.
"""

import numpy as np
from numba import njit
from slow_fast_models import Model, decayed

import lrclosure as lr


def topographic() -> Model:
    """A zonal flow under the drag of three noisy waves (Majda, Timofeyev and Vanden-Eijnden)."""
    epsilon, heights = 0.3, np.array([0.5, 0.3, 0.2])
    drag = np.ravel([heights / epsilon**0.5, np.zeros(3)], "F")  # z has real and imaginary parts

    @njit
    def waves(z, x, dt):
        later = np.empty(6)
        for k in range(1, 4):
            growth = -k / 2 + 1j * (2 / k - k * x[0])
            steady = epsilon**0.5 * heights[k - 1] * x[0] / growth
            wave = steady + (z[2 * k - 2] + 1j * z[2 * k - 1] - steady) * np.exp(growth * dt)
            wave += np.sqrt(1 - np.exp(-k * dt)) * (np.random.normal() + 1j * np.random.normal())
            later[2 * k - 2], later[2 * k - 1] = wave.real, wave.imag
        return later

    f, fast = njit(lambda x: (0.45 - 0.15 * x[0],)), lr.FastSystem(np.zeros(6), 0.1, advance=waves)
    coupling = njit(lambda x, z: ((drag * z).sum(),))
    return Model(f, fast, coupling, [1.0], 0.15, epsilon, 99_000, 30, Ly=[drag])


def washboard() -> Model:
    """A pendulum with a torque, in a bath (Risken). Its angle grows without end."""
    pull = 0.5**0.5
    bath = njit(lambda z, x, dt: (decayed(z[0], -0.2 * pull * x[1], 1.0, pull, dt),))
    return Model(
        f=njit(lambda x: (x[1], 0.3 - np.sin(x[0]))),
        fast=lr.FastSystem([0.0], 0.125, advance=bath),
        coupling=njit(lambda x, z: (0.0, 5 * pull * z[0])),
        x0=[0.3, 0.0],
        dt=0.05,
        epsilon=0.04,
        duration=40_000,
        max_lag=20,
        Ly=[[0.0], [5 * pull]],
        periods=[2 * np.pi, None],
        scored=lambda x: np.column_stack([np.cos(x[:, 0]), np.sin(x[:, 0]), x[:, 1]]),
    )


def phase_oscillators() -> Model:
    """Three of Kuramoto's phases, which attract each other through noisy filters."""

    @njit
    def filters(z, x, dt):
        later = np.empty(3)
        for k in range(3):
            attraction = np.sin(x[k - 1] - x[k]) + np.sin(x[k - 2] - x[k])
            later[k] = decayed(z[k], 0.8 / 3 * attraction, 1.0, 1.0, dt)
        return later

    return Model(
        f=njit(lambda x: (0.6, 1.0, 1.4)),
        fast=lr.FastSystem(np.zeros(3), 0.25, advance=filters),
        coupling=njit(lambda x, z: z),
        x0=[0.0, 1.0, 2.0],
        dt=0.05,
        epsilon=0.05,
        duration=40_000,
        max_lag=20,
        Ly=np.eye(3),
        periods=3 * [2 * np.pi],
        scored=lambda x: np.hstack([np.cos(np.diff(x)), np.sin(np.diff(x))]),
    )


def kac_zwanzig(count: int = 100) -> Model:
    """A double well, tied to undamped oscillators that never forget (Kupferman and others)."""
    random = np.random.default_rng(1)
    rates = 10 * (np.arange(count) + random.uniform(0.2, 0.8, count)) / count
    springs = 10 / np.pi / count / (1 + rates**2 / 25)
    start = np.sqrt(0.6 / springs) * np.exp(1j * random.uniform(0, 2 * np.pi, count))

    @njit
    def leapfrog(z, x, dt):
        later = z.copy()
        for k in range(count):
            later[count + k] -= dt * rates[k] ** 2 * (z[k] + dt / 2 * z[count + k] - x[0])
            later[k] += dt / 2 * (z[count + k] + later[count + k])
        return later

    @njit
    def pull(x, z):
        total = 0.0
        for k in range(count):
            total += springs[k] * (z[k] - x[0])
        return 0.0, total

    bath = lr.FastSystem(np.r_[1 + start.real, rates * start.imag], 0.0125, advance=leapfrog)
    f = njit(lambda x: (x[1], x[0] - x[0] ** 3))
    return Model(f, bath, pull, [1.0, 0.0], 0.05, 1.0, 40_000, 30)


def kuramoto_sivashinsky(slow: int = 5, modes: int = 12) -> Model:
    """Five Fourier modes of twelve (Lu, Lin and Chorin). A state has real and imaginary parts."""
    wavenumbers = 0.085**0.5 * np.arange(modes + 1)
    growth = wavenumbers**2 - wavenumbers**4

    @njit
    def tendencies(x, z, first, last):
        """Of the modes from `first` to `last`, in a field that has the modes of x and of z."""
        u = np.concatenate((np.zeros(2), x, z)).view(np.complex128)
        slopes = np.empty(last - first + 1, np.complex128)
        for k in range(first, last + 1):
            square = 0j
            for p in range(1, k):
                square += u[p] * u[k - p]
            for p in range(1, len(u) - k):
                square += 2 * u[k + p] * np.conj(u[p])
            slopes[k - first] = growth[k] * u[k] - 0.5j * wavenumbers[k] * square
        return slopes.view(np.float64)

    f = njit(lambda x: tendencies(x, x[:0], 1, slow))
    coupling = njit(lambda x, z: tendencies(x, z, 1, slow) - f(x))
    rhs = njit(lambda z, x: tendencies(x, z, slow + 1, modes))
    fast = lr.FastSystem(np.zeros(2 * (modes - slow)), 0.1 / 6, rhs=rhs)
    x0 = 0.2 * np.random.default_rng(0).standard_normal(2 * slow)
    return Model(f, fast, coupling, x0, 0.1, 1.0, 80_000, 50)


def heavy_tailed_well() -> Model:
    """A double well under bursts, whose sums are alpha-stable (Thompson, Kuske and Monahan)."""

    @njit
    def bursts(z, x, dt):
        growth = np.exp(np.sqrt(2 * dt) * np.random.normal() - 1.6 * dt)
        return (growth * z[0] + np.sqrt(dt) * np.random.normal(),)

    f, fast = njit(lambda x: (x[0] - x[0] ** 3,)), lr.FastSystem([0.0], 0.1, advance=bursts)
    coupling = njit(lambda x, z: (0.8 * z[0],))
    return Model(f, fast, coupling, [1.0], 0.05, 0.01, 60_000, 50, Ly=[[0.8]])


def hodgkin_huxley() -> Model:
    """The squid axon, with its sodium gate as a noisy fast variable (Fox and Lu)."""
    ramp = njit(lambda v: v / (1 - np.exp(-v)))

    @njit
    def f(x):
        v, h, n = x[0], x[1], x[2]
        dh = 0.07 * np.exp(-(v + 65) / 20) * (1 - h) - h / (1 + np.exp(-(v + 35) / 10))
        dn = 0.1 * ramp((v + 55) / 10) * (1 - n) - 0.125 * np.exp(-(v + 65) / 80) * n
        return 10 - 0.3 * (v + 54.4) - 36 * n**4 * (v + 77), dh, dn

    @njit
    def gate(z, x, dt):
        opening, closing = ramp((x[0] + 40) / 10), 4 * np.exp(-(x[0] + 65) / 18)
        rate = opening + closing
        return (decayed(z[0], opening / rate, rate, np.sqrt(opening * closing / 3000) / rate, dt),)

    sodium = njit(lambda x, z: (120 * x[1] * z[0] ** 3 * (50 - x[0]), 0.0, 0.0))
    fast = lr.FastSystem([0.05], 0.01, advance=gate)
    return Model(f, fast, sodium, [-65.0, 0.6, 0.32], 0.02, 1.0, 30_000, 40)


HARDER = {
    make.__name__: make
    for make in (
        *(topographic, washboard, phase_oscillators, kac_zwanzig),
        *(kuramoto_sivashinsky, heavy_tailed_well, hodgkin_huxley),
    )
}

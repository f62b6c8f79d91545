"""Small slow-fast models of many kinds, on which fit_suite.py tries `fit_closure`.

Each is dx/dt = f(x) + coupling(x, z), where z runs on the clock tau = t / epsilon.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba import njit

import lrclosure as lr


class Model(NamedTuple):
    f: Callable
    fast: lr.FastSystem
    coupling: Callable
    x0: list[float]
    dt: float
    epsilon: float
    duration: float  # of the runs that are compared
    max_lag: float
    spin_up: float = 0.05  # the share of each run that is discarded
    Ly: Any = None  # the fit gets this matrix in place of the coupling, if it is given
    ring: bool = False
    periods: list | None = None
    scored: Callable = lambda x: x  # angles are scored by their cosines and sines


@njit
def decayed(z, target, rate, deviation, dt):
    """An Ornstein-Uhlenbeck process one step on, exactly."""
    kept = np.exp(-rate * dt)
    return target + kept * (z - target) + deviation * np.sqrt(1 - kept * kept) * np.random.normal()


def red_noise() -> lr.FastSystem:
    step = njit(lambda z, x, dt: (decayed(z[0], 0.0, 1.0, 1.0, dt),))
    return lr.FastSystem([0.0], 0.1, advance=step)


def light_particle() -> Model:
    """A particle of tiny mass in a trap, whose friction depends on its place."""

    @njit
    def velocity(v, x, dt):
        friction = 1.5 + np.sin(x[0])
        return (decayed(v[0], -0.1 * x[0] / friction, friction, 1.0, dt),)

    fast = lr.FastSystem([0.0], 0.05, advance=velocity)
    return Model(
        njit(lambda x: (0.0,)), fast, njit(lambda x, v: (10 * v[0],)), [0.0], 0.05, 0.01, 10_000, 8
    )


def overturning() -> Model:
    """Stommel's two boxes: a slow salinity with two stable states, and a noisy temperature."""

    @njit
    def temperature(z, x, dt):
        return decayed(z[0], 1.0, 1.0, 0.05, dt), decayed(z[1], 0.0, 1.0, 1.0, dt)

    coupling = njit(lambda x, z: (-6.2 * x[0] * (z[0] - x[0]) ** 2 + 1.1 * z[1],))
    fast = lr.FastSystem([1.0, 0.0], 0.1, advance=temperature)
    return Model(njit(lambda x: (1.1 - x[0],)), fast, coupling, [0.2], 0.02, 0.01, 40_000, 40)


def gene_switch() -> Model:
    """A protein represses its own gene, which flips between on and off at random."""

    @njit
    def promoter(z, x, dt):
        rate = (x[0] / 50) ** 2 if z[0] else 0.5
        return (1 - z[0] if np.random.random() < 1 - np.exp(-rate * dt) else z[0],)

    fast = lr.FastSystem([0.0], 0.05, advance=promoter)
    return Model(
        njit(lambda x: (-x[0],)), fast, njit(lambda x, z: (150 * z[0],)), [0.0], 0.05, 0.02, 5000, 4
    )


def predator_prey() -> Model:
    """A limit cycle with no noise. The share of predators that are busy with a catch is fast."""
    f = njit(lambda x: (x[0] * (1 - x[0] / 3.5), -0.5 * x[1]))
    busy = lr.FastSystem([0.0], 0.1, rhs=njit(lambda z, x: (x[0] * (1 - z[0]) - z[0],)))
    coupling = njit(lambda x, z: (-x[0] * x[1] * (1 - z[0]), x[1] * z[0]))
    return Model(f, busy, coupling, [2.0, 1.0], 0.1, 0.02, 3000, 25)


def seasonal_climate() -> Model:
    """A temperature in kelvin under weather, with the phase of the year as two more variables."""

    @njit
    def f(x):
        temperature, cosine, sine = x[0], x[1], x[2]
        to_circle = 1 - cosine**2 - sine**2
        return (
            -(temperature - 288) + 6 * cosine,
            -2 * np.pi * sine + to_circle * cosine,
            2 * np.pi * cosine + to_circle * sine,
        )

    @njit
    def weather(z, x, dt):
        return (decayed(z[0], -0.05 * (x[0] - 288), 1.0, 1 + 0.5 * x[1], dt),)

    coupling = njit(lambda x, z: (10 * z[0], 0.0, 0.0))
    fast = lr.FastSystem([0.0], 0.1, advance=weather)
    return Model(f, fast, coupling, [288.0, 1.0, 0.0], 0.02, 0.01, 3000, 3)


def duffing_in_a_bath() -> Model:
    """A stiffening spring whose friction and noise both come from a fast bath variable."""
    bath = njit(lambda z, x, dt: (decayed(z[0], -0.1 * x[1], 1.0, 1.0, dt),))
    f, coupling = njit(lambda x: (x[1], -x[0] - x[0] ** 3)), njit(lambda x, z: (0.0, 5 * z[0]))
    return Model(
        f, lr.FastSystem([0.0], 0.1, advance=bath), coupling, [0.0, 0.0], 0.05, 0.02, 10_000, 15
    )


def relaxation_oscillator() -> Model:
    """Van der Pol's. Its fast variable has two branches, so no closure in x alone is right."""
    fast = lr.FastSystem([1.0], 0.1, rhs=njit(lambda z, x: (z[0] - z[0] ** 3 / 3 - x[0],)))
    return Model(
        njit(lambda x: (0.0,)), fast, njit(lambda x, z: (z[0],)), [0.0], 0.02, 0.01, 500, 4
    )


def ignition() -> Model:
    """Fuel is used up by a fast radical. There is no attractor to speak of, only a transient."""
    radical = lr.FastSystem([0.0], 0.1, rhs=njit(lambda z, x: (x[0] - z[0] - z[0] ** 2,)))
    coupling = njit(lambda x, z: (-z[0],))
    return Model(njit(lambda x: (0.0,)), radical, coupling, [6.0], 0.05, 0.005, 8, 2, spin_up=0)


def rough_gain() -> Model:
    """Noise multiplies a function of x that is far from linear."""
    coupling = njit(lambda x, z: (7 * (1 + 0.6 * np.cos(2 * x[0])) * z[0],))
    return Model(
        njit(lambda x: (-(x[0] ** 3),)), red_noise(), coupling, [0.0], 0.02, 0.01, 10_000, 6
    )


def logistic_in_weather() -> Model:
    """A population whose growth rate fluctuates. It has a long tail, and never turns negative."""
    f, coupling = njit(lambda x: (x[0] * (1 - x[0] / 1e6),)), njit(lambda x, z: (6 * x[0] * z[0],))
    return Model(f, red_noise(), coupling, [1e4], 0.05, 0.01, 20_000, 8)


def chaotic_forcing() -> Model:
    """The slow Rössler attractor, damped by the mean of a fast Lorenz 63 that it drives."""
    f = njit(lambda x: (-x[1] - x[2], x[0] + 0.2 * x[1], 0.2 + x[2] * (x[0] - 5.7)))

    @njit
    def lorenz(z, x):
        return (
            10 * (z[1] - z[0]),
            z[0] * (35 + 0.3 * x[1] - z[2]) - z[1],
            z[0] * z[1] - 8 / 3 * z[2],
        )

    coupling = njit(lambda x, z: (0.05 * z[0], -0.1 * (z[2] - 30.5), 0.0))
    fast = lr.FastSystem([1.0, 1.0, 30.0], 0.02, rhs=lorenz)
    return Model(f, fast, coupling, [1.0, 1.0, 0.0], 0.05, 0.02, 10_000, 15)


def flywheel() -> Model:
    """Heavy tails: a light particle is slowed by a friction that falls off at high speed."""
    kicks = njit(lambda z, x, dt: (decayed(z[0], -0.4 * x[0] / (1 + x[0] ** 2), 1.0, 1.0, dt),))
    fast, coupling = lr.FastSystem([0.0], 0.1, advance=kicks), njit(lambda x, z: (7 * z[0],))
    return Model(njit(lambda x: (-0.1 * x[0],)), fast, coupling, [0.0], 0.05, 0.02, 20_000, 15)


def heated_rod() -> Model:
    """Five cells exchange heat through four fast eddies, which carry less across a steep step."""

    @njit
    def eddies(z, x, dt):
        return np.array([decayed(z[k], np.tanh(x[k] - x[k + 1]), 1.0, 1.5, dt) for k in range(4)])

    f = njit(lambda x: (2 - x[0], -0.2 * x[1], -0.2 * x[2], -0.2 * x[3], -2 - x[4]))
    coupling = njit(lambda x, z: (-z[0], z[0] - z[1], z[1] - z[2], z[2] - z[3], z[3]))
    fast = lr.FastSystem(np.zeros(4), 0.2, advance=eddies)
    return Model(f, fast, coupling, [0.0] * 5, 0.05, 0.02, 10_000, 10)


# The fit was finished before it met the models below.


def recharge_oscillator() -> Model:
    """El Niño after Jin: bursts of wind are stronger over a warm ocean, which skews it."""
    f = njit(lambda x: (-0.3 * x[0] + 1.5 * x[1] - 0.05 * x[0] ** 3, -1.5 * x[0]))

    @njit
    def wind(z, x, dt):
        return (decayed(z[0], 0.0, 1.0, 1 + 0.5 * np.tanh(x[0]), dt),)

    fast, coupling = lr.FastSystem([0.0], 0.1, advance=wind), njit(lambda x, z: (4 * z[0], 0.0))
    return Model(f, fast, coupling, [0.0, 0.0], 0.05, 0.02, 10_000, 15)


def ice_albedo() -> Model:
    """An energy balance in kelvin. Snow cover follows the temperature, and clouds come and go."""

    @njit
    def sky(z, x, dt):
        snow = 1 / (1 + np.exp((x[0] - 275) / 6))
        return decayed(z[0], snow, 0.5, 0.05, dt), decayed(z[1], 0.0, 2.0, 1.0, dt)

    f = njit(lambda x: (-0.61 * 5.67e-8 * x[0] ** 4 / 10,))
    coupling = njit(lambda x, z: (34.2 * (0.68 - 0.15 * z[0] + 0.3 * z[1]),))
    fast = lr.FastSystem([0.5, 0.0], 0.1, advance=sky)
    return Model(f, fast, coupling, [288.0], 0.2, 0.05, 100_000, 40)


def malaria() -> Model:
    """After Ross: the infected share of people is slow, and that of mosquitoes fast and noisy."""

    @njit
    def mosquitoes(z, x, dt):
        bites = 2 * x[0] * np.exp(z[1])
        infected = bites / (1 + bites)
        return decayed(z[0], infected, 1 + bites, 0.0, dt), decayed(z[1], 0.0, 0.5, 0.6, dt)

    coupling = njit(lambda x, z: (1.2 * z[0] * (1 - x[0]),))
    fast = lr.FastSystem([0.0, 0.0], 0.1, advance=mosquitoes)
    return Model(njit(lambda x: (-x[0],)), fast, coupling, [0.001], 0.05, 0.01, 5000, 6)


def brusselator() -> Model:
    """A chemical clock whose autocatalytic step goes through a short-lived, fluctuating dimer."""
    f = njit(lambda x: (1 - 3.6 * x[0], 2.6 * x[0]))
    dimer = njit(lambda z, x, dt: (decayed(z[0], x[0] ** 2, 1.0, 0.5 * abs(x[0]), dt),))
    coupling = njit(lambda x, z: (z[0] * x[1], -z[0] * x[1]))
    fast = lr.FastSystem([1.0], 0.2, advance=dimer)
    return Model(f, fast, coupling, [1.0, 1.0], 0.02, 0.002, 3000, 20)


def laser() -> Model:
    """The two quadratures of a field, whose gain is fast and saturates, and its emission noise."""

    @njit
    def medium(z, x, dt):
        gain = 2.5 / (1 + x[0] ** 2 + x[1] ** 2)
        return np.array([decayed(z[k], gain * (k == 0), 1.0, 0.2 + (k > 0), dt) for k in range(3)])

    f = njit(lambda x: (-x[0] - 0.5 * x[1], 0.5 * x[0] - x[1]))
    coupling = njit(lambda x, z: (z[0] * x[0] + 2 * z[1], z[0] * x[1] + 2 * z[2]))
    fast = lr.FastSystem(np.zeros(3), 0.2, advance=medium)
    return Model(f, fast, coupling, [0.0, 0.0], 0.05, 0.01, 20_000, 15)


def glycolysis() -> Model:
    """Selkov's oscillator, whose supply of sugar and whose enzyme both fluctuate quickly."""

    @njit
    def cell(z, x, dt):
        return decayed(z[0], 0.6, 1.0, 0.25, dt), decayed(z[1], 0.08 + x[0] ** 2, 2.0, 0.1, dt)

    coupling = njit(lambda x, z: (z[1] * x[1], z[0] - z[1] * x[1]))
    fast = lr.FastSystem([0.6, 0.5], 0.2, advance=cell)
    return Model(njit(lambda x: (-x[0], 0.0)), fast, coupling, [0.3, 1.0], 0.05, 0.01, 10_000, 25)


USED_IN_TUNING = (
    *(light_particle, overturning, gene_switch, predator_prey, seasonal_climate, duffing_in_a_bath),
    *(relaxation_oscillator, ignition, rough_gain, logistic_in_weather, chaotic_forcing, flywheel),
    *(heated_rod, brusselator),
)
HELD_OUT = recharge_oscillator, ice_albedo, malaria, laser, glycolysis
MODELS = {make.__name__: make for make in USED_IN_TUNING + HELD_OUT}

"""Temperatures in ten latitude bands of one hemisphere, in kelvin and years.

It is an energy balance model after Budyko (1969) and Sellers (1969). The fast weather is nine noisy
eddies that carry heat towards the pole, and the water vapour of each band. `co2` is a radiative
forcing in W/m2, which enters only the slow tendency.
"""

import numba
import numpy as np

import lrclosure as lr

BANDS, EDDIES = 10, 9
HEAT_CAPACITY = 8.0  # W yr / (m2 K)
SINES = (np.arange(BANDS) + 0.5) / BANDS  # of the latitudes, so that the bands have equal areas
LEGENDRE = (3 * SINES**2 - 1) / 2
SUNLIGHT = 340 * (1 - 0.482 * LEGENDRE)
CONDUCTANCE = 1 - (np.arange(1, BANDS) / BANDS) ** 2  # between two bands


@numba.njit
def add_transport(heating, northward):
    for edge in range(EDDIES):
        heating[edge] -= CONDUCTANCE[edge] * northward[edge]
        heating[edge + 1] += CONDUCTANCE[edge] * northward[edge]


@numba.njit
def slow_tendency(T, co2):
    heating = np.empty(BANDS)
    for band in range(BANDS):
        albedo = 0.4 - 0.11 * np.tanh((T[band] - 263) / 10)
        emitted = 213 + 2.4 * (T[band] - 273.15)
        heating[band] = SUNLIGHT[band] * (1 - albedo) - emitted + co2
    add_transport(heating, 30 * (T[:-1] - T[1:]))
    return heating / HEAT_CAPACITY


@numba.njit
def weather(z, T, dt):
    """z has the real parts of the eddies, their imaginary parts, and then the water vapour."""
    later = np.empty(len(z))
    for edge in range(EDDIES):
        eddy = complex(z[edge], z[EDDIES + edge])
        growth = (T[edge] - T[edge + 1]) / 4 - 0.5 - (eddy.real**2 + eddy.imag**2)
        kick = complex(np.random.randn(), np.random.randn())
        eddy += dt * complex(growth, 1) * eddy + 0.5 * np.sqrt(dt) * kick
        later[edge], later[EDDIES + edge] = eddy.real, eddy.imag
    for band in range(BANDS):
        vapour, saturated = z[2 * EDDIES + band], np.exp(0.06 * (T[band] - 288))
        kick = 1.5 * np.sqrt(dt) * np.random.randn()
        later[2 * EDDIES + band] = vapour + dt * (saturated - vapour) + kick
    return later


@numba.njit
def coupling(T, z):
    heating = 8 * z[2 * EDDIES :]
    add_transport(heating, 100 * (z[:EDDIES] ** 2 + z[EDDIES : 2 * EDDIES] ** 2))
    return heating / HEAT_CAPACITY


def forcing(T, z):
    """The part of dz/dtau that depends on T. Only the paper's closure needs it."""
    growth = np.tile(-np.diff(T) / 4, 2)
    saturated = np.exp(0.06 * (T - 288)) * np.ones_like(z[..., 2 * EDDIES :])
    return np.concatenate([growth * z[..., : 2 * EDDIES], saturated], axis=-1)


def build(co2):
    f = numba.njit(lambda T: slow_tendency(T, co2))
    fast = lr.FastSystem(np.full(2 * EDDIES + BANDS, 0.5), dt=0.1, advance=weather)
    names = [f"T{latitude:.0f}N" for latitude in np.degrees(np.arcsin(SINES))]
    x0 = dict(zip(names, 288 - 28 * LEGENDRE, strict=True))
    return lr.System(f, fast, coupling, x0, dt=0.02, epsilon=0.01, forcing=forcing)

"""A two-box ocean under an atmosphere that is written in Fortran. In this folder:

gfortran -O2 -shared -fPIC atmosphere.f90 -o libatmosphere.so
lrclosure study --cores 2
"""

import ctypes
from pathlib import Path

import numba

import lrclosure as lr

step = ctypes.CDLL(Path(__file__).with_name("libatmosphere.so")).step
step.argtypes, step.restype = [ctypes.c_void_p, ctypes.c_double, ctypes.c_double], None

HEATING, FEEDBACK = 8.0, 0.05  # the atmosphere's forcing, and its growth with the temperature


@numba.njit  # numba can call through ctypes, and so spares each step the cost of Python
def advance(z, x, dt):
    later = z.copy()
    step(later.ctypes.data, HEATING + FEEDBACK * x[0], dt)
    return later


@numba.njit
def ocean(x):  # the contrasts between equator and pole drive a flow that evens them out
    temperature, salinity = x
    flow = abs(temperature - salinity)
    return 2 - temperature - flow * temperature, -0.3 * salinity - flow * salinity


def build(evaporation):
    @numba.njit
    def coupling(x, z):  # the wind cools, and the waves carry water vapour to the pole
        return -0.5 * z[0], evaporation * (z[1] ** 2 + z[2] ** 2)

    atmosphere = lr.FastSystem([1.0, 1.0, 1.0], dt=0.05, advance=advance)
    Lx = [[FEEDBACK / 4, 0], [0, 0], [0, 0]]  # which the paper's closure needs to know
    x0 = {"temperature": 1.0, "salinity": 0.2}
    return lr.System(ocean, atmosphere, coupling, x0, dt=0.05, epsilon=0.005, forcing=Lx)

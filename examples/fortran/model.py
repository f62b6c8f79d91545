"""An El Niño oscillator under weather that is written in Fortran. In this folder:

gfortran -O3 -shared -fPIC weather.f90 -o libweather.so
lrclosure study --cores 2
"""

import ctypes
from pathlib import Path

import numba
import numpy as np

import lrclosure as lr

step = ctypes.CDLL(Path(__file__).with_name("libweather.so")).step
step.argtypes = [ctypes.c_void_p, ctypes.c_int, ctypes.c_double, ctypes.c_double]
step.restype = None

SITES, FORCING = 16, 10.0


@numba.njit  # numba can call through ctypes, and so spares each step the cost of Python
def advance(z, x, dt):
    later = z.copy()
    step(later.ctypes.data, SITES, FORCING + x[0], dt)  # a warm sea drives the weather harder
    return later


@numba.njit
def ocean(x):
    warmth, depth = x
    return 0.3 * warmth - 0.3 * warmth**3 + depth, -warmth - 0.1 * depth


def build(stress):
    weather = lr.FastSystem(np.cos(np.arange(SITES)), dt=0.05, advance=advance)
    Lx = np.outer(np.ones(SITES), [1, 0])  # which the paper's closure needs to know
    Ly = np.outer([-stress, 0], np.ones(SITES) / SITES)  # the mean wind cools the sea
    x0 = {"warmth": 1.0, "depth": 0.0}
    return lr.System(ocean, weather, Ly, x0, dt=0.1, epsilon=0.05, forcing=Lx)

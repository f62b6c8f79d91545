"""A van der Pol oscillator that is pushed by fast, chaotic weather. Replace it with your model.

The routines may be plain Python. With numba, as here, the study runs a hundred times faster.
"""

import numba

import lrclosure as lr


def build(mu, gain):
    """One argument for each key of `regimes` in config.yaml."""

    @numba.njit
    def f(x):  # dx/dt without the coupling
        position, speed = x
        return speed, mu * (1 - position**2) * speed - position

    weather = lr.FastSystem(z0=[1.0, 1.0, 20.0], dt=0.02, rhs=lorenz63)
    Ly = [[0, 0, 0], [0, 2 * gain, -gain]]  # dx/dt = f(x) + Ly z; or a function of (x, z)
    x0 = {"position": 2.0, "speed": 0.0}
    # dt is the step of the slow variables, and epsilon the slow time in one unit of fast time.
    return lr.System(f, weather, Ly, x0, dt=0.1, epsilon=0.05)


@numba.njit
def lorenz63(z, x):  # dz/dtau; the position shifts the Rayleigh number
    a, b, c = z
    return 10 * (b - a), a * (28 + x[0] - c) - b, a * b - 8 / 3 * c

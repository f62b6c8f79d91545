"""MAOOAM from the qgs package: an atmosphere z of 20 variables over an ocean x of 16.

The two are coupled linearly. Slow time is in years, and fast time in the model's own units.
"""

import numba
import numpy as np
from qgs.functions.tendencies import create_tendencies
from qgs.params.params import QgParams

import lrclosure as lr

YEAR = 3257.0  # in the model's time units
ATMOSPHERE, OCEAN = 20, 16
# With s = (1, z, x), each entry (i, j, k, value) of the model adds value * s[j] * s[k] to ds[i]/dt.
IN_Z, IN_X = range(1, 1 + ATMOSPHERE), range(1 + ATMOSPHERE, 1 + ATMOSPHERE + OCEAN)


def build(friction):
    """`friction` is that between the ocean and the air, per second."""
    parameters = qgs_parameters(friction)
    tensor = create_tendencies(parameters, return_qgtensor=True)[2].tensor
    entries = list(zip(*tensor.coords.tolist(), tensor.data.tolist(), strict=True))
    Lx, Ly = np.zeros((ATMOSPHERE, OCEAN)), np.zeros((OCEAN, ATMOSPHERE))
    for i, j, k, value in entries:
        if j == 0 and i in IN_Z and k in IN_X:
            Lx[IN_Z.index(i), IN_X.index(k)] += value
        if j == 0 and i in IN_X and k in IN_Z:
            Ly[IN_X.index(i), IN_Z.index(k)] += YEAR * value
    uncoupled = [(i, j, k, YEAR * value) for i, j, k, value in entries if k not in IN_Z]
    ocean = compiled("x", IN_X, uncoupled)
    atmosphere = lr.FastSystem(np.full(ATMOSPHERE, 0.01), 1.0, rhs=compiled("z, x", IN_Z, entries))
    at_rest = dict.fromkeys(parameters.var_string[ATMOSPHERE:], 0.0)
    return lr.System(ocean, atmosphere, Ly, at_rest, dt=1 / 16, epsilon=1 / YEAR, forcing=Lx)


def qgs_parameters(friction):
    parameters = QgParams()
    parameters.set_atmospheric_channel_fourier_modes(2, 2)
    parameters.set_oceanic_basin_fourier_modes(2, 4)
    parameters.set_params({"kd": 0.029, "kdp": 0.029, "n": 1.5, "r": 1e-7, "h": 136.5})
    parameters.set_params({"d": friction})
    parameters.atemperature_params.set_params({"eps": 0.7, "T0": 289.3, "hlambda": 15.06})
    parameters.gotemperature_params.set_params({"gamma": 5.6e8, "T0": 301.46})
    parameters.atemperature_params.set_insolation(310 / 3, 0)
    parameters.gotemperature_params.set_insolation(310, 0)
    return parameters


def compiled(arguments, rows, entries):
    """These rows of the tendency, written out: several times faster than a loop over entries."""
    s = ["1", *(f"z[{k}]" for k in range(ATMOSPHERE)), *(f"x[{k}]" for k in range(OCEAN))]
    lines = [f"def tendency({arguments}):", f"    out = np.zeros({len(rows)})"]
    for row, i in enumerate(rows):
        terms = [f"{value!r} * {s[j]} * {s[k]}" for target, j, k, value in entries if target == i]
        lines.append(f"    out[{row}] = {' + '.join(terms)}")
    scope = {"np": np}
    exec("\n".join([*lines, "    return out"]), scope)
    return numba.njit(scope["tendency"], fastmath=True)

"""MAOOAM from the qgs package, as compiled functions: 20 atmospheric and 16 oceanic variables.

The atmosphere z is the fast part and the ocean x the slow one. They are coupled linearly.
"""

import numba
import numpy as np
from qgs.functions.tendencies import create_tendencies
from qgs.params.params import QgParams

YEAR = 3257.0  # in the model's time units
ATMOSPHERE, OCEAN = 20, 16

parameters = QgParams()
parameters.set_atmospheric_channel_fourier_modes(2, 2)
parameters.set_oceanic_basin_fourier_modes(2, 4)
parameters.set_params({"kd": 0.029, "kdp": 0.029, "n": 1.5, "r": 1e-7, "h": 136.5, "d": 1.1e-7})
parameters.atemperature_params.set_params({"eps": 0.7, "T0": 289.3, "hlambda": 15.06})
parameters.gotemperature_params.set_params({"gamma": 5.6e8, "T0": 301.46})
parameters.atemperature_params.set_insolation(310 / 3, 0)
parameters.gotemperature_params.set_insolation(310, 0)
qgs_tendency, _, equations = create_tendencies(parameters, return_qgtensor=True)
NAMES = parameters.var_string[ATMOSPHERE:]

# With s = (1, z, x), each entry of the tensor adds value * s[j] * s[k] to ds[i]/dt.
entries = list(zip(*equations.tensor.coords.tolist(), equations.tensor.data.tolist(), strict=True))
in_z, in_x = range(1, 1 + ATMOSPHERE), range(1 + ATMOSPHERE, 1 + ATMOSPHERE + OCEAN)
Lx, Ly = np.zeros((ATMOSPHERE, OCEAN)), np.zeros((OCEAN, ATMOSPHERE))
for i, j, k, value in entries:
    if j == 0 and i in in_z and k in in_x:
        Lx[in_z.index(i), in_x.index(k)] += value
    if j == 0 and i in in_x and k in in_z:
        Ly[in_x.index(i), in_z.index(k)] += value


def compiled(arguments: str, rows: range, entries: list):
    """These rows of the tendency, written out: several times faster than a loop over entries."""
    s = ["1", *(f"z[{k}]" for k in range(ATMOSPHERE)), *(f"x[{k}]" for k in range(OCEAN))]
    lines = [f"def tendency({arguments}):", f"    out = np.zeros({len(rows)})"]
    for row, i in enumerate(rows):
        terms = [f"{value!r} * {s[j]} * {s[k]}" for target, j, k, value in entries if target == i]
        lines.append(f"    out[{row}] = {' + '.join(terms)}")
    scope = {"np": np}
    exec("\n".join([*lines, "    return out"]), scope)
    return numba.njit(scope["tendency"], fastmath=True)


atmosphere = compiled("z, x", in_z, entries)
coupled_ocean = compiled("z, x", in_x, entries)
ocean = compiled("x", in_x, [(i, j, k, value) for i, j, k, value in entries if k not in in_z])


@numba.njit(fastmath=True)
def run_full(state: np.ndarray, dt: float, steps: int, samples: int) -> np.ndarray:
    """The ocean of the coupled model by RK4, every `steps` steps."""
    kept, stage, total = np.empty((samples, OCEAN)), state.copy(), state.copy()
    start, z, x = state.copy(), stage[:ATMOSPHERE], stage[ATMOSPHERE:]
    for sample in range(samples):
        for _ in range(steps):
            for weight, reach in (1 / 6, 0.5), (1 / 3, 0.5), (1 / 3, 1.0), (1 / 6, 0.0):
                for first, slopes in (0, atmosphere(z, x)), (ATMOSPHERE, coupled_ocean(z, x)):
                    for k in range(len(slopes)):
                        total[first + k] += dt * weight * slopes[k]
                        stage[first + k] = start[first + k] + dt * reach * slopes[k]
            for k in range(len(start)):
                start[k] = stage[k] = total[k]
        for k in range(OCEAN):
            kept[sample, k] = x[k]
    return kept

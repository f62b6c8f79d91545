"""Closures from the response operator: the paper's, and the same with noise."""

from dataclasses import replace
from typing import Any

import numpy as np

from lrclosure.arrays import Array, finite_array
from lrclosure.closures.closure import Closure, slow_state
from lrclosure.closures.noise import Noise, positive_part
from lrclosure.exceptions import InputError
from lrclosure.labels import along
from lrclosure.response.estimate import Response
from lrclosure.series.matrices import follow_labels
from lrclosure.steps import require_positive


def coupling_matrix(name: str, matrix: Any, fast: int) -> Array:
    """Lx, over (fast, slow), or Ly, over (slow, fast). A vector serves if either is one."""
    array, axes = finite_array(name, matrix), {"Lx": ("fast", "slow"), "Ly": ("slow", "fast")}[name]
    if array.ndim < 2:
        array = np.expand_dims(np.atleast_1d(array), axes.index("slow" if fast > 1 else "fast"))
    if array.ndim > 2 or array.shape[axes.index("fast")] != fast:
        hint = " Is it transposed?" if fast in array.shape else ""
        raise InputError(
            f"{name} has shape {array.shape}; it must be ({', '.join(axes)}), with {fast} fast "
            f"variables.{hint}"
        )
    return array


def checked_coupling(Lx: Any, Ly: Any, x_star: Any, fast: int) -> tuple[Array, Array, Array]:
    Lx, Ly = coupling_matrix("Lx", Lx, fast), coupling_matrix("Ly", Ly, fast)
    if Lx.shape[1] != len(Ly):
        raise InputError(
            f"Lx has {Lx.shape[1]} columns and Ly has {len(Ly)} rows; both must equal the number "
            "of slow variables."
        )
    return Lx, Ly, slow_state(x_star, len(Ly))


def _linear(response: Response, Lx: Any, Ly: Any, x_star: Any) -> tuple[Closure, Array]:
    """The closure, and Ly in the order of the response."""
    if not isinstance(response, Response):
        raise InputError(
            f"response is a {type(response).__name__}; give the result of estimate_response."
        )
    Lx, Ly, x_star, slow = follow_labels(Lx, Ly, x_star, response)
    Lx, Ly, x_star = checked_coupling(Lx, Ly, x_star, len(response.mean))
    labels = {**along(response.labels, ""), **slow}
    return Closure(Ly @ response.mean, Ly @ response.operator @ Lx, x_star, labels=labels), Ly


def linear_closure(response: Response, Lx: Any, Ly: Any, x_star: Any) -> Closure:
    """Ly mean + Ly R* Lx (x - x_star), for dx/dt = f(x) + Ly z and dz/dtau = g(z) + Lx x.

    tau is the time of the series behind `response`, which was run with x frozen at `x_star`.
    The matrices may be dense or scipy.sparse; a DataFrame or a DataArray follows its labels.
    """
    return _linear(response, Lx, Ly, x_star)[0]


def stochastic_closure(
    response: Response, Lx: Any, Ly: Any, x_star: Any, *, epsilon: float = 1.0
) -> Closure:
    """The linear closure plus white noise of covariance epsilon Ly (R* Sigma + Sigma R*^T) Ly^T.

    `epsilon` is the slow time that passes in one time unit of the series.
    """
    require_positive("epsilon", epsilon)
    closure, Ly = _linear(response, Lx, Ly, x_star)
    one_sided = Ly @ response.operator @ response.covariance @ Ly.T
    noise = Noise(2 * epsilon * positive_part(one_sided))
    return replace(closure, noise=noise)

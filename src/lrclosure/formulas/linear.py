"""Closures from the response operator: the paper's, and the same with noise."""

from typing import Any

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure, slow_state
from lrclosure.closures.covariances import positive_part
from lrclosure.closures.noise import Noise
from lrclosure.exceptions import InputError
from lrclosure.labels import along
from lrclosure.response.estimate import Response
from lrclosure.systems.coupling import coupling_matrix


def checked_coupling(Lx: Any, Ly: Any, x_star: Any, fast: int) -> tuple[Array, Array, Array]:
    Lx, Ly = coupling_matrix("Lx", Lx, fast), coupling_matrix("Ly", Ly, fast)
    if Lx.shape[1] != len(Ly):
        raise InputError(
            f"Lx has {Lx.shape[1]} columns and Ly has {len(Ly)} rows; both must equal the number "
            "of slow variables."
        )
    return Lx, Ly, slow_state(x_star, len(Ly))


def papers_closure(
    response: Response, Lx: Any, Ly: Any, x_star: Any, epsilon: float | None = None
) -> Closure:
    """Ly mean + Ly R* Lx (x - x_star). With `epsilon`, it has the noise of the fast variables."""
    Lx, Ly, x_star = checked_coupling(Lx, Ly, x_star, len(response.mean))
    noise = None
    if epsilon is not None:
        one_sided = Ly @ response.operator @ response.covariance @ Ly.T
        noise = Noise(2 * epsilon * positive_part(one_sided))
    constant, matrix = Ly @ response.mean, Ly @ response.operator @ Lx
    return Closure(constant, matrix, x_star, noise=noise, labels=along(response.labels, ""))

"""The random forcing of a stochastic closure."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lrclosure.arrays import Array, finite_array
from lrclosure.exceptions import InputError
from lrclosure.steps import require_positive


def positive_part(matrix: Array, power: float = 1.0) -> Array:
    """A power of the symmetric part, without the negative eigenvalues that sampling can leave."""
    values, directions = np.linalg.eigh((matrix + matrix.T) / 2)
    return directions * np.maximum(values, 0) ** power @ directions.T


@dataclass(frozen=True, eq=False)
class Noise:
    """Additive Gaussian forcing.

    With no `correlation_time` it is white, and `covariance` is per unit of slow time. Otherwise it
    is an AR(1) process, and `covariance` is its stationary covariance.
    """

    covariance: Array
    correlation_time: float = 0.0

    def __post_init__(self) -> None:
        covariance = np.atleast_2d(finite_array("covariance", self.covariance))
        if covariance.shape != (len(covariance),) * 2 or (np.diag(covariance) < 0).any():
            raise InputError("covariance must be a square matrix with no negative variance.")
        if self.correlation_time != 0:
            require_positive("correlation_time", self.correlation_time)
        vars(self).update(covariance=covariance)

    def recursion(self, dt: float) -> tuple[float, Array]:
        """(memory, factor) of e <- memory e + factor @ normal, for a forcing held through `dt`."""
        require_positive("dt", dt)
        root = positive_part(self.covariance, 0.5)
        if self.correlation_time == 0:
            return 0.0, root / np.sqrt(dt)
        memory = float(np.exp(-dt / self.correlation_time))
        return memory, root * np.sqrt(1 - memory**2)

    def forcings(self, dt: float, seed: int = 0, shape: tuple[int, ...] = ()) -> Iterator[Array]:
        """An endless sequence of terms to add to dx/dt, each for one whole step of `dt`.

        `shape` puts leading axes, such as members, before the slow variables.
        """
        random = np.random.default_rng(seed)
        memory, factor = self.recursion(dt)
        size = (*shape, len(factor))
        forcing = random.standard_normal(size) @ factor.T / np.sqrt(1 - memory**2)
        while True:
            yield forcing
            forcing = memory * forcing + random.standard_normal(size) @ factor.T

"""The equations, in plain NumPy. The kernels are tested against these definitions.

A state is an array whose last axis runs over the variables.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import InputError
from lrclosure.steps import require_positive

if TYPE_CHECKING:
    from lrclosure.closures.closure import Closure

MIN_SITES = 4


def _neighbour(x: Array, offset: int) -> Array:
    return np.roll(x, -offset, axis=-1)


@dataclass(frozen=True)
class Lorenz96:
    """A ring of sites that follow the Lorenz 96 equations.

    Parameters
    ----------
    sites : int
    forcing : float
    mean, std : float
        The variables are rescaled by this mean and standard deviation. The defaults rescale
        nothing, and `rescaled_ring` measures the values of the uncoupled ring.

    Examples
    --------
    >>> Lorenz96(sites=4, forcing=8).tendency(np.full(4, 8.0))
    array([0., 0., 0., 0.])
    """

    sites: int
    forcing: float
    mean: float = 0.0
    std: float = 1.0

    def __post_init__(self) -> None:
        if self.sites < MIN_SITES:
            raise InputError(f"sites is {self.sites}; Lorenz 96 needs at least {MIN_SITES}.")
        require_positive("std", self.std)

    @property
    def size(self) -> int:
        return self.sites

    def tendency(self, x: Array, direction: int = 1) -> Array:
        """The tendency of the ring.

        Parameters
        ----------
        x : array
            With the sites on the last axis.
        direction : int
            1, or -1 for the fast ring of the two-scale model.

        Returns
        -------
        array
            dx/dt.
        """
        gradient = _neighbour(x, direction) - _neighbour(x, -2 * direction)
        return (
            _neighbour(x, -direction) * gradient
            + (self.mean * gradient - x) / self.std
            + (self.forcing - self.mean) / self.std**2
        )


@dataclass(frozen=True)
class TwoScale:
    """The full model. Its state is the slow variables x followed by the fast variables y.

    Parameters
    ----------
    slow, fast : Lorenz96
        The number of fast sites is a multiple of the number of slow sites.
    lambda_x : float
        The strength with which x forces y.
    lambda_y : float
        The strength with which y forces x.
    epsilon : float
        The slow time that passes in one unit of fast time.
    """

    slow: Lorenz96
    fast: Lorenz96
    lambda_x: float
    lambda_y: float
    epsilon: float

    def __post_init__(self) -> None:
        if self.fast.sites % self.slow.sites:
            raise InputError(
                f"{self.fast.sites} fast sites cannot be shared among {self.slow.sites} slow "
                "sites; give a multiple."
            )
        require_positive("epsilon", self.epsilon)

    @property
    def size(self) -> int:
        return self.slow.sites + self.fast.sites

    @property
    def fast_per_slow(self) -> int:
        return self.fast.sites // self.slow.sites

    @property
    def L(self) -> Array:
        """The matrix that sums the fast variables of each slow site."""
        return np.repeat(np.eye(self.slow.sites), self.fast_per_slow, axis=1)

    @property
    def Lx(self) -> Array:
        """The forcing of y by x, per unit of fast time."""
        return self.lambda_x * self.L.T

    @property
    def Ly(self) -> Array:
        """The forcing of x by y, per unit of slow time."""
        return -self.lambda_y / self.fast_per_slow * self.L

    def fast_tendency(self, x: Array, y: Array) -> Array:
        """dy/dtau, in the fast time tau = t / epsilon."""
        return self.fast.tendency(y, direction=-1) + x @ self.Lx.T

    def tendency(self, state: Array) -> Array:
        x, y = np.split(state, [self.slow.sites], axis=-1)
        dx = self.slow.tendency(x) + y @ self.Ly.T
        return np.concatenate([dx, self.fast_tendency(x, y) / self.epsilon], axis=-1)


@dataclass(frozen=True)
class FastLimiting:
    """The fast dynamics in fast time. The state is x, which stays frozen, followed by z.

    Parameters
    ----------
    full : TwoScale
    """

    full: TwoScale

    @property
    def size(self) -> int:
        return self.full.size

    def tendency(self, state: Array) -> Array:
        x, z = np.split(state, [self.full.slow.sites], axis=-1)
        return np.concatenate([np.zeros_like(x), self.full.fast_tendency(x, z)], axis=-1)


@dataclass(frozen=True)
class Tangent:
    """The fast-limiting system with an infinitesimal perturbation v of z. The state is x, z, v."""

    full: TwoScale

    @property
    def size(self) -> int:
        return self.full.size + self.full.fast.sites

    def tendency(self, state: Array) -> Array:
        base, v = np.split(state, [self.full.size], axis=-1)
        ring, z = self.full.fast, base[..., self.full.slow.sites :]
        dv = (
            _neighbour(v, 1) * (_neighbour(z, -1) - _neighbour(z, 2))
            + (_neighbour(z, 1) + ring.mean / ring.std) * (_neighbour(v, -1) - _neighbour(v, 2))
            - v / ring.std
        )
        return np.concatenate([FastLimiting(self.full).tendency(base), dv], axis=-1)


@dataclass(frozen=True)
class Reduced:
    """The slow ring, with a closure in place of the fast variables.

    Parameters
    ----------
    slow : Lorenz96
    closure : Closure
    """

    slow: Lorenz96
    closure: Closure

    def __post_init__(self) -> None:
        if self.closure.size != self.slow.sites:
            raise InputError(
                f"The closure has {self.closure.size} slow variables and the ring has "
                f"{self.slow.sites}; use a closure made for this ring."
            )

    @property
    def size(self) -> int:
        return self.slow.sites

    def tendency(self, x: Array) -> Array:
        """The tendency of the reduced model, without the closure's noise.

        Parameters
        ----------
        x : array
            With the sites on the last axis.

        Returns
        -------
        array
            dx/dt.
        """
        return self.slow.tendency(x) + self.closure(x)


Model = Lorenz96 | TwoScale | FastLimiting | Tangent | Reduced

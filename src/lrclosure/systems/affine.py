"""Split a coupling function into a(z) + b(z) (x - x*), from its values alone."""

from collections.abc import Callable, Iterable

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.noise import Noise

Function = Callable[[Array, Array], Array]  # (slow state, (time, fast variable)) -> (time, value)

_ROUNDING = 1e-9  # of a function's largest value: a smaller change is no change


def is_rounding(change: Array, *values: Array) -> Array:
    """For each column, whether `change` is no more than the rounding of these values."""
    return np.abs(change).max(axis=0) <= _ROUNDING * np.abs(values).max(axis=(0, 1))


class AffineCoupling:
    """The parts of a coupling: its value at `x_star`, and each slope that is not zero.

    Slope k multiplies x[factors[k]] in the equation of x[targets[k]]. The slopes are differences
    over `steps` in x, and the fast states `z` serve to find which of them are zero.
    """

    def __init__(self, coupling: Function, x_star: Array, steps: Array, z: Array) -> None:
        self.coupling, self.x_star, self.steps, self._z = coupling, x_star, steps, z
        base = coupling(x_star, z)
        moved = [coupling(x_star + step, z) for step in np.diag(steps)]
        acts = np.array([~is_rounding(one - base, one, base) for one in moved])
        self.factors, self.targets = np.nonzero(acts)
        self.multiplies_x = not all(
            is_rounding(np.diff(one - base, axis=0), one, base).all() for one in moved
        )
        # Variables that act on different equations can be moved together, which saves calls.
        self._groups: list[list[int]] = []
        for k in np.unique(self.factors):
            free = (group for group in self._groups if not (acts[group] & acts[k]).any())
            if (group := next(free, None)) is None:
                self._groups.append(group := [])
            group.append(k)

    @property
    def stations(self) -> Array:
        """The slow states whose coupling terms give the parts: `x_star`, and one for each group."""
        stations = np.tile(self.x_star, (1 + len(self._groups), 1))
        for station, group in zip(stations[1:], self._groups, strict=True):
            station[group] += self.steps[group]
        return stations

    def parts(self, z: Array) -> Array:
        """The value at `x_star` and then the slopes, over (time, part)."""
        return self.parts_from(self.coupling(station, z) for station in self.stations)

    def parts_from(self, at_stations: Iterable[Array]) -> Array:
        """The same from the coupling terms at the `stations`, or from their means."""
        terms = iter(at_stations)
        base = next(terms)
        slopes = np.empty((len(base), len(self.factors)))
        for group, moved in zip(self._groups, terms, strict=True):
            own = np.isin(self.factors, group)
            slopes[:, own] = (moved - base)[:, self.targets[own]] / self.steps[self.factors[own]]
        return np.hstack([base, slopes])

    def nonlinear_components(self, *distances: float) -> Array:
        """Those that the parts do not reproduce, at about these numbers of `steps` from x*."""
        n, wrong = len(self.x_star), np.zeros(len(self.x_star), bool)
        base, slopes = np.split(self.parts(self._z), [n], axis=1)
        for distance in distances:
            move = distance * np.random.default_rng(0).uniform(0.5, 1.5, n) * self.steps
            actual, affine = self.coupling(self.x_star + move, self._z), base.copy()
            np.add.at(affine.T, self.targets, (slopes * move[self.factors]).T)
            wrong |= ~is_rounding(1e-3 * (actual - affine), actual, base)
        return np.flatnonzero(wrong)

    def noise(self, covariance: Array, correlation_time: float = 0.0) -> Noise:
        """The noise in which each part is a source, with this covariance between them."""
        n, sources = len(self.x_star), len(covariance)
        slopes = np.zeros((n, sources, n))
        slopes[self.targets, np.arange(n, sources), self.factors] = 1
        gain = np.eye(n, sources) - slopes @ self.x_star
        return Noise(covariance, correlation_time, gain=gain, gain_slopes=slopes)

"""The term that the fast variables add to dx/dt: Ly z, or any function of (x, z)."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lrclosure.arrays import Array, finite_array
from lrclosure.exceptions import InputError
from lrclosure.systems.ensembles import over_members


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


class Products(NamedTuple):
    """The pairs (i, j) for which the coupling of x_i multiplies x_j by something fast."""

    rows: Array
    columns: Array


NO_PRODUCTS = Products(np.zeros(0, int), np.zeros(0, int))


@dataclass(frozen=True, eq=False)
class Tangents:
    """Describes the coupling as a(z) + b(z) x, through its values at `low` and toward `high`.

    Variables in one of the `groups` act on different equations, so one call serves them all.
    """

    products: Products
    low: Array
    high: Array
    groups: list[list[int]]


class CouplingTerm:
    """`x` and `z` are (member, variable) states to try a function on."""

    def __init__(self, coupling: Any, x: Array, z: Array) -> None:
        self.matrix = None
        if callable(coupling):
            self.function, _ = over_members(coupling, x, z)
            shape = np.shape(self.function(x.copy(), z.copy()))
            if shape != x.shape:
                raise InputError(
                    f"coupling(x, z) returned shape {shape[1:]} for one state; it must return "
                    f"{x.shape[1:]}, like x."
                )
        else:
            self.matrix = coupling_matrix("Ly", coupling, z.shape[1])
            if len(self.matrix) != x.shape[1]:
                raise InputError(
                    f"Ly has {len(self.matrix)} rows and there are {x.shape[1]} slow variables; "
                    "give one row for each."
                )

    def total(self, x: Array, series: Array, shares: Array) -> Array:
        """The sum over a (member, time, fast variable) series, with `shares` as its weights."""
        if self.matrix is not None:
            return shares @ series @ self.matrix.T
        members, times, _ = series.shape
        held = np.repeat(np.broadcast_to(x, (members, x.shape[-1])), times, axis=0)
        values = np.asarray(self.function(held, series.reshape(members * times, -1)))
        return shares @ values.reshape(members, times, -1)

    def tangents(self, states: Array, z: Array, products: Products | None = None) -> Tangents:
        """For the range of these slow `states`. It finds the products if they are not given."""
        low, high = np.quantile(states, [0.16, 0.84], axis=0)
        if products is None:
            products = NO_PRODUCTS if self.matrix is not None else self._products(low, high, z)
        groups: list[list[int]] = []
        taken: list[set[int]] = []
        for column in np.unique(products.columns):
            rows = set(products.rows[products.columns == column])
            place = next((k for k, used in enumerate(taken) if not used & rows), len(groups))
            if place == len(groups):
                groups.append([])
                taken.append(set())
            groups[place].append(column)
            taken[place] |= rows
        return Tangents(products, low, high, groups)

    def parts(self, tangents: Tangents, series: Array, shares: Array) -> Array:
        """The sums of a, for every slow variable, and then of b, for every product."""
        (rows, columns), low, high = tangents.products, tangents.low, tangents.high
        a, b = self.total(low, series, shares), np.empty((len(series), len(rows)))
        for group in tangents.groups:
            moved, pairs = low.copy(), np.isin(columns, group)
            moved[group] = high[group]
            change = self.total(moved, series, shares) - a
            b[:, pairs] = change[:, rows[pairs]] / (high - low)[columns[pairs]]
        np.subtract.at(a.T, rows, (b * low[columns]).T)
        return np.hstack([a, b])

    def _products(self, low: Array, high: Array, z: Array) -> Products:
        def values(x: Array) -> Array:
            return self.total(x, z[:, None], np.ones(1))

        base, found = values(low), []
        for column in range(len(low)):
            moved = values(np.where(np.arange(len(low)) == column, high, low))
            rounding = 1e-9 * (np.abs(moved) + np.abs(base)).max(axis=0)
            found.append(np.ptp(moved - base, axis=0) > rounding)
        return Products(*np.nonzero(np.transpose(found)))

"""The parameterization of Wilks (2005): one polynomial in x_i for all sites, and AR(1) noise."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.closures.noise import Noise
from lrclosure.closures.polynomial import Basis, Polynomial, design
from lrclosure.fitting import tuning


def wilks_closure(x: Any, coupling: Any, interval: float, degree: int = 3) -> Closure:
    """Fit to a full run. Both are over (member, time, site), and are read a piece at a time."""
    members, samples, sites = x.shape

    def pieces() -> Iterator[tuple[Array, Array]]:
        for member in range(members):
            for start in range(0, samples, tuning.READ_ROWS):
                rows = slice(start, start + tuning.READ_ROWS)
                yield x[member, rows].astype(float), coupling[member, rows].astype(float)

    extremes = np.array([(piece.min(), piece.max()) for piece, _ in pieces()])
    terms = tuple((0,) * power for power in range(degree + 1))
    basis = Basis(terms, np.full(sites, extremes.min()), np.full(sites, extremes.max()), ring=True)
    gram, moment = np.zeros((len(terms), len(terms))), np.zeros(len(terms))
    for piece, target in pieces():
        rows = design(terms, basis.mapped(piece), ring=True)
        gram += rows @ rows.T
        moment += rows @ target.T.ravel()
    polynomial = Polynomial(basis, np.linalg.lstsq(gram, moment)[0])

    sums = np.zeros(4)
    for piece, target in pieces():
        residual = target - polynomial(piece)
        pairs = residual[1:] * residual[:-1]
        sums += (residual**2).sum(), residual.size, pairs.sum(), pairs.size
    variance, lagged = sums[::2] / sums[1::2]
    memory = min(lagged / variance, 1 - tuning.NEAR_ZERO) if variance else 0.0
    if memory > 0:
        noise = Noise(variance * np.eye(sites), -interval / np.log(memory))
    else:  # no memory left at this sampling: white noise with the same long-run variance
        noise = Noise(variance * interval * (1 + memory) / (1 - memory) * np.eye(sites))
    return Closure(np.zeros(sites), np.zeros((sites, sites)), np.zeros(sites), polynomial, noise)

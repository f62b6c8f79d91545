"""Passes over a series that gather the sums behind the response operator."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from lrclosure.arrays import Array
from lrclosure.numerics.lagged import lagged_means, power_spectra, ring_means
from lrclosure.response.ring import ring_product
from lrclosure.series.series import Series

BLOCKS = 20


def _stretches(samples: int, count: int) -> list[tuple[int, int]]:
    return list(pairwise(np.linspace(0, samples, min(count, samples) + 1).astype(int).tolist()))


@dataclass(frozen=True)
class Survey:
    mean: Array
    std: Array
    low: Array
    high: Array
    stretch_means: Array  # (stretch of time, variable), over all members

    @property
    def constant(self) -> Array:
        """Which variables vary by no more than rounding."""
        return self.high - self.low <= 1e-13 * np.abs(self.mean)


def survey(series: Series) -> Survey:
    origin = next(series.chunks(0, 0, 1))[0]  # sums about it keep their digits
    stretches = _stretches(series.samples, BLOCKS)
    sums, squares = np.zeros((len(stretches), series.variables)), np.zeros(series.variables)
    low, high = origin, origin
    for member in range(series.members):
        for number, stretch in enumerate(stretches):
            for chunk in series.chunks(member, *stretch):
                low, high = np.minimum(low, chunk.min(axis=0)), np.maximum(high, chunk.max(axis=0))
                chunk -= origin
                sums[number] += chunk.sum(axis=0)
                squares += np.einsum("tv,tv->v", chunk, chunk)
    counts = series.members * np.diff(stretches)
    shift = sums.sum(axis=0) / counts.sum()
    std = np.sqrt(np.maximum(squares / counts.sum() - shift**2, 0))
    return Survey(origin + shift, std, low, high, origin + sums / counts)


def autocorrelation(series: Series, mean: Array, lags: int) -> Array:
    """The (lag, variable) autocorrelation; zero for a variable that equals its mean."""
    members = _departures(series, mean, lags)
    return _normalised(sum(lagged_means(z, lags, power_spectra) for z in members))


def ring_covariance(series: Series, mean: Array, lags: int) -> tuple[Array, Array]:
    """The autocorrelation, and the (lag, offset) covariance averaged around the ring."""
    own, by_offset = np.asarray(sum(ring_means(z, lags) for z in _departures(series, mean, lags)))
    return _normalised(own), by_offset.T / series.members


def _departures(series: Series, mean: Array, lags: int) -> Iterator[Iterator[Array]]:
    for member in range(series.members):
        yield (chunk - mean for chunk in series.chunks(member, lags=lags))


def _normalised(covariance: ArrayLike) -> Array:
    by_lag = np.transpose(covariance)
    return by_lag / np.where(by_lag[0] > 0, by_lag[0], np.inf)


@dataclass(frozen=True)
class BlockSums:
    """Sums over nearly independent blocks: members, or stretches of them when they are few.

    For a ring, each matrix is translation averaged and only its first column is kept.
    """

    samples: Array  # (block,)
    products: Array  # (block, i, j): z_i(t) z_j(t)
    pairs: Array  # (block, window)
    integrals: Array  # (block, window, i, j): z_i(t) times the integral of z_j over the past window


def block_sums(
    series: Series, mean: Array, windows: Sequence[int], ring: bool, blocks: int = BLOCKS
) -> BlockSums:
    """The lag integral is taken first, as a running sum, so a chunk costs two matrix products.

    `windows` count samples, and the integral is the trapezoidal one.
    """
    stretches = _stretches(series.samples, max(1, blocks // series.members))
    blocks = min(blocks, series.members * len(stretches))
    shape = (series.variables,) * (1 if ring else 2)
    sums = BlockSums(
        np.zeros(blocks),
        np.zeros((blocks, *shape)),
        np.zeros((blocks, len(windows))),
        np.zeros((blocks, len(windows), *shape)),
    )
    product = partial(ring_product, sites=series.variables) if ring else lambda a, b: a.T @ b
    for number, fresh, values in _with_history(series, mean, stretches, max(windows)):
        block, z = number % blocks, np.fft.rfft(values) if ring else values
        sums.samples[block] += fresh
        sums.products[block] += product(z[-fresh:], z[-fresh:])
        running = np.cumsum(z, axis=0)
        running -= z / 2
        for k, lags in enumerate(windows):
            if (count := min(fresh, len(z) - lags)) > 0:
                past = running[-count:] - running[-count - lags : -lags]
                sums.pairs[block, k] += count
                sums.integrals[block, k] += series.dt * product(z[-count:], past)
    return sums


def _with_history(
    series: Series, mean: Array, stretches: list[tuple[int, int]], lags: int
) -> Iterator[tuple[int, int, Array]]:
    """The stretch's number, the count of new samples, and those samples after `lags` older ones."""
    for member in range(series.members):
        z = np.empty((0, series.variables))
        for number, stretch in enumerate(stretches, start=member * len(stretches)):
            for chunk in series.chunks(member, *stretch, lags=lags):
                chunk -= mean
                z = np.concatenate([z[-lags:], chunk])
                yield number, len(chunk), z

"""Multiply by a matrix in the way that its structure allows: by bands, by transform, or in full.

Each form compares equal to another that needs the same code, whatever its `numbers`. `multiply`
leaves the product at the start of `out`, and may use `rows` rows of it.
"""

from dataclasses import dataclass, field
from math import log2

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lrclosure.arrays import Array
from lrclosure.models.kernels.fourier import Circulant, transform_length
from lrclosure.models.kernels.tracing import Code, Rows

_ROUNDING = 1e-12  # of the largest element: what products and inverses leave of an exact symmetry
_BLOCK = 10  # sums kept in registers at once, which hides the latency of an addition


def is_uniform(values: Array) -> bool:
    """Whether the values differ by rounding only."""
    return bool(np.ptp(values) <= _ROUNDING * np.abs(values).max())


def nearest_offset(offset: int, n: int) -> int:
    return (offset + n // 2) % n - n // 2


def wrap(code: Code, ring: Rows, n: int, reach: int) -> None:
    """Repeat `reach` cells of each end of the ring beyond the other end."""
    for i in code.loop(reach):
        ring[i - reach], ring[i + n] = ring[i + (n - reach)], ring[i]


@dataclass(frozen=True)
class Bands:
    size: int
    offsets: tuple[int, ...]
    uniform: bool
    numbers: Array = field(compare=False)  # over (site, band), or (band,) if uniform

    @property
    def rows(self) -> int:
        return 2 * self.size + 2 * max(map(abs, self.offsets))

    def multiply(self, code: Code, numbers: Rows, x: Rows, out: Rows) -> None:
        if reach := max(map(abs, self.offsets)):
            wrapped = out + (self.size + reach)
            for i in code.loop(self.size):
                wrapped[i] = x[i]
            wrap(code, wrapped, self.size, reach)
            x = wrapped
        for i in code.loop(self.size):
            weights, near = numbers if self.uniform else numbers + i * len(self.offsets), x + i
            first, *others = (weights[k] * near[offset] for k, offset in enumerate(self.offsets))
            out[i] = sum(others, first)


@dataclass(frozen=True)
class Dense:
    size: int
    rows: int
    numbers: Array = field(compare=False)  # over (block of rows, column, row in the block)

    def multiply(self, code: Code, numbers: Rows, x: Rows, out: Rows) -> None:
        sums = code.registers(_BLOCK, code.dtype)
        for first in code.loop(self.rows, step=_BLOCK):
            for k in range(_BLOCK):
                sums[k] = 0.0
            for j in code.loop(self.size):
                column, value = numbers + (first * self.size + j * _BLOCK), x[j]
                for k in range(_BLOCK):
                    sums[k] += column[k] * value
            for k in range(_BLOCK):
                out[first + k] = sums[k]


Matrix = Bands | Circulant | Dense


def diagonals_of(matrix: Array) -> Array:
    """Element (offset, i) is matrix[i, i + offset], around the ring.

    A circulant matrix gives a single column, in which rounding errors are set to zero.
    """
    n, row = len(matrix), matrix[0]
    rounding = _ROUNDING * np.abs(row).max()
    turned_rows = sliding_window_view(np.tile(row, 2), n)[:0:-1]
    blocks = [slice(first, first + 64) for first in range(0, n, 64)]  # these stay in the cache
    if all(np.abs(matrix[block] - turned_rows[block]).max() <= rounding for block in blocks):
        return np.where(np.abs(row) > rounding, row, 0)[:, None]
    return sliding_window_view(np.hstack([matrix, matrix]), n, axis=1).diagonal().copy()


def cheapest_form(diagonals: Array) -> Matrix | None:
    """None if the matrix is zero. The costs are multiplications for each site, or their worth."""
    n, uniform = len(diagonals), diagonals.shape[1] == 1
    bands = np.flatnonzero(diagonals.any(axis=1))
    if not len(bands):
        return None
    length = transform_length(n)
    transform_cost = 5 * log2(length) * length / n if uniform else np.inf
    if 2 * len(bands) <= min(n, transform_cost):
        offsets = tuple(nearest_offset(band, n) for band in bands.tolist())
        return Bands(n, offsets, uniform, diagonals[bands].T.ravel())
    sites = np.arange(n)
    if transform_cost < n:
        return Circulant.from_column(diagonals[-sites, 0])
    matrix = np.broadcast_to(diagonals, (n, n))[sites - sites[:, None], sites[:, None]]
    blocks = np.pad(matrix, [(0, -n % _BLOCK), (0, 0)]).reshape(-1, _BLOCK, n)
    return Dense(n, len(blocks) * _BLOCK, blocks.transpose(0, 2, 1).ravel())


def circulant_root(row: Array) -> Array:
    """The first row of a circulant S with S S^T = the covariance that has this first row.

    A banded covariance has a factor with half as many bands, which is the moving average whose
    zeros lie inside the unit circle. Otherwise S is the symmetric root of the positive part.
    """
    n, row = len(row), (row + np.roll(row[::-1], 1)) / 2
    spectrum = np.fft.rfft(row).real
    reach = np.flatnonzero(row[: n // 2 + 1]).max(initial=0)
    if row[0] > 0 and reach <= min(n // 2 - 1, 20):
        zeros = np.roots(row[np.arange(-reach, reach + 1)])
        average = np.atleast_1d(np.poly(zeros[np.argsort(np.abs(zeros))[:reach]]).real)
        banded = np.pad(average, (0, n - len(average))) * np.sqrt(row[0] / (average @ average))
        if np.abs(np.abs(np.fft.rfft(banded)) ** 2 - spectrum).max() <= _ROUNDING * spectrum.max():
            return np.roll(banded, -(reach // 2))
    return np.fft.irfft(np.sqrt(np.maximum(spectrum, 0)), n)

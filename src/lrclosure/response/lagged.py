"""Time-lagged products of a series, by FFT, one chunk at a time."""

from collections.abc import Callable, Iterable

import numpy as np

from lrclosure.arrays import Array


def _fast_length(least: int) -> int:
    return min(factor << (-(-least // factor) - 1).bit_length() for factor in (1, 3, 5, 9, 15))


def lagged_means(
    chunks: Iterable[Array], lags: int, cross_spectra: Callable[[Array, int], Array]
) -> Array:
    """The time mean of a(t + s) b(t) for s = 0 ... `lags`, along the last axis.

    `cross_spectra(x, n)` maps a (variable, time) piece to rfft(a, n) * conj(rfft(b, n)) for every
    wanted pair. Each piece begins with the end of the one before, so that pairs across the cut are
    counted; the pairs within that overlap, counted twice, are then taken off.
    """

    def sums(piece: Array) -> Array:
        length = _fast_length(piece.shape[1] + lags)
        return np.fft.irfft(cross_spectra(piece, length), length)[..., : lags + 1]

    total, samples, overlap = np.zeros(()), 0, None
    for chunk in chunks:
        if overlap is None:
            piece = np.ascontiguousarray(chunk.T)
        else:
            piece = np.empty((len(overlap), overlap.shape[1] + len(chunk)))
            np.concatenate([overlap, chunk.T], axis=1, out=piece)
            total = total - sums(overlap)
        total = total + sums(piece)
        samples += len(chunk)
        overlap = piece[:, max(0, piece.shape[1] - lags) :] if lags else None
    return total / (samples - np.arange(lags + 1))


def power_spectra(x: Array, length: int) -> Array:
    spectrum = np.fft.rfft(x, length)
    return spectrum.real**2 + spectrum.imag**2


def ring_spectra(x: Array, length: int) -> Array:
    """Cross-spectra of x[i + offset] with x[i] for every offset, averaged around the ring."""
    modes = np.fft.fft(np.fft.rfft(x, length), axis=0)
    return np.fft.ifft(modes.real**2 + modes.imag**2, axis=0) / len(x)

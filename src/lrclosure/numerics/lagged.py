"""Time-lagged products of a series, by FFT, one chunk at a time."""

from collections.abc import Callable, Iterable

import numpy as np

from lrclosure.arrays import Array


def _fast_length(least: int) -> int:
    """The next length that is a power of two times 1, 3, 5, 9, 15, 25 or 27.

    scipy.fft has such a function, but importing it takes as long as a whole analysis.
    """
    lengths = []
    for length in 1, 3, 5, 9, 15, 25, 27:
        while length < least:
            length *= 2
        lengths.append(length)
    return min(lengths)


def lagged_means(
    chunks: Iterable[Array],
    lags: int,
    cross_spectra: Callable[[Array, int], Array],
    finish: Callable[[Array], Array] = np.asarray,
) -> Array:
    """The time mean of a(t + s) b(t) for s = 0 ... `lags`, along the last axis.

    `cross_spectra(x, n)` maps a (variable, time) piece to rfft(a, n) * conj(rfft(b, n)) for every
    wanted pair; a last linear step may be left to `finish`, which is applied to their sum. Each
    piece begins with the end of the one before, so that pairs across the cut are counted; the pairs
    within that overlap, counted twice, are then taken off.
    """
    spectra: dict[int, Array] = {}  # summed by length, so that each is transformed back once

    def add(piece: Array, sign: int) -> None:
        length = _fast_length(piece.shape[1] + lags)
        spectra[length] = spectra.get(length, 0) + sign * cross_spectra(piece, length)

    samples, overlap = 0, None
    for chunk in chunks:
        if overlap is None:
            piece = np.ascontiguousarray(chunk.T)
        else:
            piece = np.empty((len(overlap), overlap.shape[1] + len(chunk)))
            np.concatenate([overlap, chunk.T], axis=1, out=piece)
            add(overlap, -1)
        add(piece, 1)
        samples += len(chunk)
        overlap = piece[:, max(0, piece.shape[1] - lags) :] if lags else None
    sums = [np.fft.irfft(finish(one), length)[..., : lags + 1] for length, one in spectra.items()]
    return np.sum(sums, axis=0) / (samples - np.arange(lags + 1))


def power_spectra(x: Array, length: int) -> Array:
    return _power(np.fft.rfft(x, length))


def ring_means(chunks: Iterable[Array], lags: int) -> Array:
    """Two arrays over (site, lag), from one transform in time.

    The first is the mean of x_i(t + s) x_i(t). The second is that of x_i+k(t + s) x_i(t) for each
    offset k, averaged around the ring.
    """

    def by_site_and_mode(x: Array, length: int) -> Array:
        spectrum = np.fft.rfft(x, length)
        return np.stack([_power(spectrum), _power(np.fft.fft(spectrum, axis=0))])

    def modes_to_offsets(power: Array) -> Array:
        sites, modes = power
        return np.stack([sites, np.fft.ifft(modes, axis=0) / len(modes)])

    return lagged_means(chunks, lags, by_site_and_mode, modes_to_offsets)


def _power(spectrum: Array) -> Array:
    return spectrum.real**2 + spectrum.imag**2

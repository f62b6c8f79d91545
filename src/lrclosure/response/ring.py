"""Matrices that look the same from every site of a ring."""

import numpy as np

from lrclosure.arrays import Array


def circulant(column: Array) -> Array:
    """The matrix whose element (i, j) is column[i - j], around the ring."""
    sites = np.arange(len(column))
    return column[sites[:, None] - sites]


def translation_average(matrix: Array) -> Array:
    sites = np.arange(len(matrix))
    return circulant(matrix[(sites[:, None] + sites) % len(sites), sites].mean(axis=1))


def ring_product(a: Array, b: Array) -> Array:
    """The first column of translation_average(a.T @ b), in n log n time for n sites."""
    spectrum = np.einsum("tk,tk->k", np.fft.rfft(a), np.fft.rfft(b).conj())
    return np.fft.irfft(spectrum, a.shape[1]) / a.shape[1]


def sum_blocks(matrix: Array, size: int) -> Array:
    """L matrix L^T, where L sums each `size` neighbouring sites."""
    blocks = len(matrix) // size
    return matrix.reshape(blocks, size, blocks, size).sum(axis=(1, 3))


def lowest_eigenvalue(matrix: Array) -> float:
    """Of the symmetric part. Where it is positive, the response damps the slow variables."""
    return float(np.linalg.eigvalsh(matrix + matrix.T)[0] / 2)

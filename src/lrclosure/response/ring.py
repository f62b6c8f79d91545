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


def ring_product(a: Array, b: Array, sites: int) -> Array:
    """The first column of translation_average(A.T @ B), from a = rfft(A) and b = rfft(B)."""
    return np.fft.irfft(np.einsum("tk,tk->k", a, b.conj()), sites) / sites


def ring_quotient(a: Array, b: Array) -> Array:
    """The first column of circulant(a) times the pseudo-inverse of circulant(b)."""
    above, below = np.fft.rfft(a), np.fft.rfft(b)
    kept = np.abs(below) > 1e-9 * np.abs(below).max()
    return np.fft.irfft(np.divide(above, below, out=np.zeros_like(above), where=kept), len(a))


def sum_blocks(matrix: Array, size: int) -> Array:
    """L matrix L^T, where L sums each `size` neighbouring sites."""
    blocks = len(matrix) // size
    return matrix.reshape(blocks, size, blocks, size).sum(axis=(1, 3))


def lowest_eigenvalue(matrix: Array) -> float:
    """Of the symmetric part. Where it is positive, the response damps the slow variables."""
    return float(np.linalg.eigvalsh(matrix + matrix.T)[0] / 2)

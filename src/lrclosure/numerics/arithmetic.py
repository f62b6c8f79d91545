"""The few array operations in which stepping and closures are written, in NumPy.

`compiled.py` gives numba a loop for each. So an algorithm that uses only these is written once,
and runs both in plain Python and in compiled code. Variables lie along the first axis. A second
axis may hold further states.
"""

from typing import Any, NamedTuple

import numpy as np

from lrclosure.arrays import Array

_LARGE = 10_000  # cells of a matrix
_SPARSE = 6  # cells for each entry that is not zero


class PackedMatrix(NamedTuple):
    """A matrix as its non-zero entries, or as `dense` if they are many."""

    columns: Array  # (row, entry), unsigned to spare numba a test for negative indices
    values: Array  # (row, entry), padded with zeros
    lengths: Array  # of the rows without that, so that one long row does not slow all others
    dense: Array  # empty unless it is used


def _unpacked(dense: Array) -> PackedMatrix:
    return PackedMatrix(np.zeros((0, 0), np.uintp), np.zeros((0, 0)), np.zeros(0, np.intp), dense)


def packed_entries(
    rows: Array, columns: Array, values: Array, shape: tuple[int, ...]
) -> PackedMatrix:
    """`rows` must be in order."""
    if _SPARSE * len(values) > shape[0] * shape[1]:
        dense = np.zeros(shape)
        np.add.at(dense, (rows, columns), values)
        return _unpacked(dense)
    entry = np.arange(len(rows)) - np.searchsorted(rows, rows)
    lengths = np.bincount(rows, minlength=shape[0])
    size = shape[0], lengths.max(initial=0)
    matrix = PackedMatrix(np.zeros(size, np.uintp), np.zeros(size), lengths, np.zeros((0, 0)))
    matrix.columns[rows, entry], matrix.values[rows, entry] = columns, values
    return matrix


def packed(matrix: Array) -> PackedMatrix:
    rows, columns = np.nonzero(matrix)
    return packed_entries(rows, columns, matrix[rows, columns], matrix.shape)


def applied(matrix: PackedMatrix, states: Array) -> Array:
    """states @ matrix.T, for states with their variables on the last axis."""
    if len(matrix.dense):
        return states @ matrix.dense.T
    columns = states.take(matrix.columns.view(np.intp), axis=-1)
    return np.einsum("...ik,ik->...i", columns, matrix.values)


def packed_if_large(matrix: Array) -> PackedMatrix:
    """NumPy multiplies by a small matrix fastest as it is."""
    if is_large_and_sparse(matrix.size, int(np.count_nonzero(matrix))):
        return packed(matrix)
    return _unpacked(matrix)


def is_large_and_sparse(cells: int, entries: int) -> bool:
    return cells > _LARGE and _SPARSE * entries <= cells


def _rows(values: Array, indices: Array) -> Array:
    """NumPy would first convert the unsigned indices, which takes longer than to use them."""
    return values.take(indices.view(np.intp), axis=0)


def add_product(out: Array, matrix: PackedMatrix, vector: Array) -> None:
    """out += matrix @ vector"""
    if len(matrix.dense):
        out += matrix.dense @ vector
    else:
        out += np.einsum("ik,ik...->i...", matrix.values, _rows(vector, matrix.columns))


def add_scaled(out: Array, base: Array, scale: float, values: Any) -> None:
    """out = base + scale * values"""
    np.add(base, np.multiply(scale, values), out=out)


def add_clipped(out: Array, values: Array, bounds: Array) -> None:
    """out += values, each clipped to between bounds[0] and bounds[1]"""
    out += np.minimum(np.maximum(values.T, bounds[0]), bounds[1]).T


def add_times_exp(out: Array, a: Array, b: Array, limit: float) -> None:
    """out += a * exp(b), with b clipped to [-limit, limit]"""
    out += a * np.exp(np.minimum(np.maximum(b, -limit), limit))


def fill(out: Array, value: float) -> None:
    out.fill(value)


def multiply_pairs(out: Array, a: Array, in_a: Array, b: Array, in_b: Array) -> None:
    """out = a[in_a] * b[in_b]"""
    np.multiply(_rows(a, in_a), _rows(b, in_b), out=out)


def rescale(out: Array, x: Array, centre: Array, scale: Array, limit: float) -> None:
    """out = (x - centre) * scale, clipped to [-limit, limit]"""
    np.minimum(np.maximum((x.T - centre) * scale, -limit), limit, out=out.T)


def put_angles(out: Array, x: Array, angles: Array, scale: Array) -> None:
    """The cosine of pi * x * scale at each of the `angles`, and the sines after all of x."""
    for j in range(len(angles)):
        turn = np.pi * scale[angles[j]] * x[angles[j]]
        out[angles[j]], out[len(x) + j] = np.cos(turn), np.sin(turn)


def copy_into(out: Array, result: Any) -> None:
    """Store what a user's routine returned: an array, a tuple, a list or a number."""
    out[...] = np.reshape(result, out.shape)

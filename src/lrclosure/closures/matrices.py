"""A matrix in a closure's file: as it is or, if it is large and sparse, by its entries."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lrclosure.arrays import Array, dense_array
from lrclosure.netcdf import Variable
from lrclosure.numerics.arithmetic import is_large_and_sparse


def entries_of(matrix: Any) -> tuple[Array, Array, Array]:
    """The rows, columns and values that are not zero, in order. `matrix` may be scipy.sparse."""
    rows, columns = matrix.nonzero()
    return rows, columns, matrix[rows, columns] if len(rows) else np.zeros(0)


def from_entries(rows: Array, columns: Array, values: Array, shape: tuple[int, int]) -> Any:
    """An array, or a scipy.sparse one if it is large and sparse."""
    if is_large_and_sparse(shape[0] * shape[1], len(values)):
        from scipy.sparse import csr_array

        return csr_array((values, (rows, columns)), shape)
    matrix = np.zeros(shape)
    matrix[rows, columns] = values
    return matrix


def matrix_variables(name: str, variable: Variable) -> dict[str, Variable]:
    matrix, by_entry = variable.values, f"{name}_entry"
    if matrix.ndim != 2:
        return {name: variable}
    rows, columns, values = entries_of(matrix)
    if not is_large_and_sparse(matrix.shape[0] * matrix.shape[1], len(values)):
        return {name: variable._replace(values=dense_array(name, matrix))}
    row, column = variable.dimensions.split()
    return {
        f"{name}_shape": Variable("matrix_axis", np.int32(matrix.shape), f"{row} by {column}"),
        f"{name}_row": Variable(by_entry, np.int32(rows), row),
        f"{name}_column": Variable(by_entry, np.int32(columns), column),
        f"{name}_value": variable._replace(dimensions=by_entry, values=values),
    }


def has_matrix(stored: Mapping[str, Any], name: str) -> bool:
    return name in stored or f"{name}_value" in stored


def matrix_from(stored: Mapping[str, Any], name: str) -> Any:
    if name in stored:
        return stored[name]
    rows, columns, values, shape = (
        stored[f"{name}_{k}"] for k in ("row", "column", "value", "shape")
    )
    return from_entries(rows, columns, values, (int(shape[0]), int(shape[1])))

"""The numbers of a closure, in the form that both templates read.

As in the compiled runs, each product takes one multiplication, and six matrices do the rest.
"""

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.closures.noise import Noise
from lrclosure.closures.polynomial import constant_polynomial
from lrclosure.numerics.arithmetic import PackedMatrix, packed

STRIP = 8  # rows of a dense matrix that are summed side by side, so that a compiler uses vectors
_NO_LIMIT = 1e308


def tables_of(closure: Closure, noise: Noise) -> dict[str, Array]:
    """Every table ends in a spare zero, since neither language allows an empty one."""
    drift, gain = (closure.polynomial or constant_polynomial(closure.size, 0.0)).plan, noise.plan
    plans = drift.products, gain.log_size.products
    unbounded = np.outer([-np.inf, np.inf], np.ones(closure.size))
    bounds = [
        (one.bounds if len(one.bounds) else unbounded).clip(-_NO_LIMIT, _NO_LIMIT)
        for one in (drift, gain.log_size)
    ]
    matrices = [
        *(drift.coefficients, gain.log_size.coefficients),
        *(packed(closure.matrix), packed(noise.root), gain.constant, gain.slopes),
    ]
    tables = {
        "constant": closure.constant,
        "x_star": closure.x_star,
        "centre": np.concatenate([plan.centre for plan in plans]),
        "stretch": np.concatenate([plan.scale for plan in plans]),
        "largest_u": np.minimum([plan.limit for plan in plans], _NO_LIMIT),
        "least": np.concatenate([one[0] for one in bounds]),
        "greatest": np.concatenate([one[1] for one in bounds]),
        "first_angle": np.cumsum([0, *(len(plan.angles) for plan in plans)]),
        "angle": np.concatenate([plan.angles for plan in plans]),
        "ones": np.array([plan.starts[0] for plan in plans]),
        "first_product": np.cumsum([0, *(len(plan.parent) for plan in plans), len(gain.source)]),
        "parent": np.concatenate([*(plan.parent for plan in plans), gain.source]).astype(int),
        "factor": np.concatenate([*(plan.factor for plan in plans), gain.factor]).astype(int),
        **_matrix_tables(matrices),
    }
    return {name: np.append(table, table.dtype.type(0)) for name, table in tables.items()}


def _matrix_tables(matrices: list[PackedMatrix]) -> dict[str, Array]:
    """Each matrix is either dense, in strips, or lists the entries of one row after another."""
    strips, counts, columns, values = [], [], [], []
    for matrix in matrices:
        height, width = matrix.dense.shape
        padded = np.pad(matrix.dense, [(0, -height % STRIP), (0, 0)])
        strips.append(padded.reshape(len(padded) // STRIP, STRIP, width).swapaxes(1, 2).ravel())
        used = matrix.values != 0
        counts.append(used.sum(axis=1))
        columns.append(matrix.columns[used].astype(int))
        values.append(matrix.values[used])
    return {
        "height": np.array([len(one.dense) or len(one.values) for one in matrices]),
        "dense_width": np.array([one.dense.shape[1] for one in matrices]),
        "first_dense": np.cumsum([0, *map(len, strips)]),
        # With less than one strip, a compiler warns of the loop that is then never run.
        "dense": np.concatenate([*strips, np.zeros(STRIP)]),
        "first_row": np.cumsum([0, *map(len, counts)]),
        "first_entry": np.cumsum(np.concatenate([[0], *counts])),
        "column": np.concatenate(columns),
        "coefficient": np.concatenate(values),
    }

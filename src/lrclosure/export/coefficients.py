"""The numbers of a closure, in the form that both templates read."""

from collections.abc import Iterator

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.closures.noise import Noise
from lrclosure.closures.polynomial import Polynomial, Term, constant_polynomial

Entry = tuple[int, float, Term]  # the row of the result, a coefficient, and its factors

_NO_LIMIT = 1e308


def tables_of(closure: Closure, noise: Noise) -> dict[str, Array]:
    size, nothing = closure.size, constant_polynomial(closure.size, 0.0)
    polynomials = closure.polynomial or nothing, noise.log_size or nothing
    # The gain multiplies a vector that holds x and then e.
    gain = list(_entries(np.eye(size) if noise.gain is None else noise.gain, shift=size))
    if noise.gain_slopes is not None:
        gain += [(i, value, (size + j, k)) for i, value, (j, k) in _entries(noise.gain_slopes)]
    sums = [
        [*_entries(closure.constant), *_entries(closure.matrix)],
        list(_polynomial_entries(polynomials[0])),
        list(_entries(noise.root)),
        gain,
        list(_polynomial_entries(polynomials[1])),
    ]
    rows, coefficients, terms = zip(*(entry for one in sums for entry in one), strict=True)
    degree, plans = max(map(len, terms)), [one.basis.planned[0] for one in polynomials]
    return {
        "x_star": closure.x_star,
        "centre": np.concatenate([plan.centre for plan in plans]),
        "stretch": np.concatenate([plan.scale for plan in plans]),
        "largest_u": np.minimum([plan.limit for plan in plans], _NO_LIMIT),
        "first": np.cumsum([0, *map(len, sums)]),
        "row": np.array(rows),
        "coefficient": np.array(coefficients),
        "factor": np.array([term + (-1,) * (degree - len(term)) for term in terms]),
    }


def _entries(array: Array, shift: int = 0) -> Iterator[Entry]:
    """The first axis gives the row, and each further one a factor."""
    for row, *factors in np.argwhere(array).tolist():
        yield row, float(array[row, *factors]), tuple(shift + k for k in factors)


def _polynomial_entries(polynomial: Polynomial) -> Iterator[Entry]:
    for row in range(len(polynomial.basis.lower)):
        for term, coefficient in polynomial.equation(row):
            yield row, coefficient, term

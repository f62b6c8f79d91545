"""The coefficients of a closure's equations as a table, each with its standard error."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.equations import Parts, printed_terms

if TYPE_CHECKING:
    import pandas


def estimated_values(parts: Parts) -> Array:
    """All that a fit's regression finds, as one vector."""
    terms = parts.polynomial.values if parts.polynomial else np.empty(0)
    return np.r_[parts.constant, terms, parts.matrix[parts.matrix != 0]]


def coefficient_table(parts: Parts, names: list[str], deviations: Array | None) -> pandas.DataFrame:
    """`deviations` has changes of `estimated_values` as rows. Their squares sum to variances."""
    import pandas

    own = printed_terms(parts, names)
    table = pandas.Series(own, name="coefficient", dtype=float).to_frame()
    if own:
        table = table.rename_axis(["equation", "term"])
    if deviations is None or parts.polynomial is None:
        return table
    variances = np.zeros(len(own))
    estimated = estimated_values(parts)
    # Files of version 0.4 have no deviations of the matrix, which was then taken as given.
    missing = len(estimated) - deviations.shape[1]
    for values in estimated + np.pad(deviations, [(0, 0), (0, missing)]):
        cuts = np.cumsum([len(names), len(parts.polynomial.values)])
        constant, terms, entries = np.split(values, cuts)
        matrix = parts.matrix.copy()
        matrix[matrix != 0] = entries
        polynomial = parts.polynomial.with_values(terms)
        moved = parts._replace(constant=constant, matrix=matrix, polynomial=polynomial)
        other = printed_terms(moved, names)
        variances += [(other.get(key, 0.0) - value) ** 2 for key, value in own.items()]
    return table.assign(standard_error=np.sqrt(variances))

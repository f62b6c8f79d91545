"""Closures that were fitted to random halves of a fit's probes.

Such a closure differs from the closure of all the probes by as much as that closure differs from
the closure of endless probes. So the resamples show the fit's sampling error, at no further cost.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.polynomial import Polynomial, polynomial_from, polynomial_variables
from lrclosure.netcdf import Variable

_PREFIX = "fit_resample_"
_ARRAYS = {
    "constants": ("resample slow", "constant of a closure from half of the probes"),
    "values": ("resample resample_value", "coefficients of its polynomial that are not zero"),
    "limits": ("resample end slow", "least and greatest value of its polynomial"),
    "noise_factors": ("resample slow", "size of its noise, relative to that of the closure"),
}


@dataclass(frozen=True, eq=False)
class Resamples:
    """They share the closure's matrix and the form of its noise, and the terms of `pattern`."""

    pattern: Polynomial
    constants: Array
    values: Array
    limits: Array
    noise_factors: Array

    @classmethod
    def of(
        cls, constants: Sequence[Array], polynomials: Sequence[Any], noise_factors: Array
    ) -> "Resamples | None":
        """None if the polynomials differ in their terms, as with very few probes."""
        if len({one.size for one in polynomials}) > 1:
            return None
        unbounded = np.outer([-np.inf, np.inf], np.ones(len(constants[0])))
        limits = [unbounded if one.bounds is None else one.bounds for one in polynomials]
        values = np.array([one.values for one in polynomials])
        return cls(polynomials[0], np.array(constants), values, np.array(limits), noise_factors)

    def polynomial(self, number: int) -> Polynomial:
        return replace(self.pattern.with_values(self.values[number]), bounds=self.limits[number])


def resample_variables(resamples: Resamples | None) -> dict[str, Variable]:
    if resamples is None:
        return {}
    return polynomial_variables(resamples.pattern, _PREFIX) | {
        _PREFIX + name: Variable(dimensions, getattr(resamples, name), meaning)
        for name, (dimensions, meaning) in _ARRAYS.items()
    }


def resamples_from(stored: Mapping[str, Any]) -> Resamples | None:
    if (pattern := polynomial_from(stored, _PREFIX)) is None:
        return None
    return Resamples(pattern, *(stored[_PREFIX + name] for name in _ARRAYS))

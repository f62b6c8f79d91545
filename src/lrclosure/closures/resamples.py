"""Closures that were fitted to random halves of a fit's probes.

Such a closure differs from the closure of all the probes by as much as that closure differs from
the closure of endless probes. So the resamples show the fit's sampling error, at no further cost.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.polynomial import Polynomial, polynomial_from, polynomial_variables
from lrclosure.netcdf import Variable

_PREFIX = "fit_resample_"
_ARRAYS = {
    "constants": ("resample slow", "constant of a closure from half of the probes"),
    "values": ("resample resample_value", "coefficients of its polynomial that are not zero"),
    "noise_factors": ("resample slow", "size of its noise, relative to that of the closure"),
    "usual_difference": ("slow", "by which they differ from the closure at nearly all probes"),
}
_USUAL_SHARE, _USUAL_STATES = 0.95, 2000  # of the probes


@dataclass(frozen=True, eq=False)
class Resamples:
    """They share the closure's matrix and the form of its noise, and the terms of `pattern`."""

    pattern: Polynomial
    constants: Array
    values: Array
    noise_factors: Array
    usual_difference: Array

    @classmethod
    def of(
        cls, closure: Any, others: Sequence[Any], noise_factors: Array, probed: Array
    ) -> "Resamples | None":
        """None if the `others` differ in their terms, as with very few `probed` states."""
        polynomials = [one.polynomial for one in others]
        constants = [one.constant for one in others]
        if len({one.size for one in polynomials}) > 1:
            return None
        values = np.array([one.values for one in polynomials])
        found = cls(polynomials[0], np.array(constants), values, noise_factors, np.empty(0))
        states = probed[:: 1 + len(probed) // _USUAL_STATES]
        differences = found.differences(closure.constant, closure.polynomial, states)
        usual = np.quantile(np.sqrt(np.mean(differences**2, axis=0)), _USUAL_SHARE, axis=0)
        return replace(found, usual_difference=usual)

    def differences(self, constant: Array, polynomial: Polynomial | None, x: Array) -> Array:
        """Each resample less the closure with this constant and polynomial, at the states `x`.

        The resamples' polynomials go on beyond their range, to show what is unknown there.
        """
        own = constant + (polynomial(x) if polynomial else 0)
        pairs = zip(self.constants, self._continued, strict=True)
        return np.array([its_constant + continued(x) - own for its_constant, continued in pairs])

    @cached_property
    def _continued(self) -> list[Polynomial]:
        pattern = replace(self.pattern, basis=replace(self.pattern.basis, clipped=False))
        return [pattern.with_values(values) for values in self.values]

    def polynomial(self, number: int) -> Polynomial:
        return self.pattern.with_values(self.values[number])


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
    if not all(_PREFIX + name in stored for name in _ARRAYS):
        return None
    return Resamples(pattern, *(stored[_PREFIX + name] for name in _ARRAYS))

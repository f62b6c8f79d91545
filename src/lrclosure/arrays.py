"""The array type of the package, and the conversion of a user's values to it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrclosure.exceptions import InputError

Array = NDArray[Any]


def dense_array(name: str, values: Any) -> Array:
    """`values` in float64, with NaN for a mask; scipy.sparse and xarray objects are accepted."""
    dense = values.toarray() if hasattr(values, "toarray") else values
    if np.iscomplexobj(dense):
        raise InputError(f"{name} is complex; give real and imaginary parts as separate variables.")
    try:
        array: Array = np.ma.filled(np.ma.asarray(dense, dtype=float), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not an array of numbers: {error}") from None
    return np.asarray(array)


def finite_array(name: str, values: Any) -> Array:
    array = dense_array(name, values)
    if not np.isfinite(array).all():
        raise InputError(f"{name} holds NaN or infinity; give finite numbers.")
    return array

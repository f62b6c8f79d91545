"""The blended impulse response of a ring: exact while the tangent map is usable, then Gaussian."""

from typing import NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.response.ring import circulant


class Blend(NamedTuple):
    """First columns of the impulse response, over (lag, site)."""

    gaussian: Array
    blended: Array
    tangent_error: Array  # the norm over sites of the tangent response's standard error, by lag
    switch: int  # the last lag that is taken from the tangent map


def blend(lagged_covariance: Array, tangent: Array, tolerance: float) -> Blend:
    """`tangent` holds independent estimates over (group, lag, site), on the covariance's lags.

    Its sampling error grows exponentially, and it is left before that passes `tolerance`.
    """
    inverse = np.linalg.pinv(circulant(lagged_covariance[0]))
    gaussian = lagged_covariance @ inverse.T  # circulant matrices commute
    error = np.sqrt(tangent.var(axis=0, ddof=1).sum(axis=1) / len(tangent))
    usable = int(np.logical_and.accumulate(error[: len(gaussian)] <= tolerance).sum())
    blended = np.concatenate([tangent.mean(axis=0)[:usable], gaussian[usable:]])
    return Blend(gaussian, blended, error, usable - 1)

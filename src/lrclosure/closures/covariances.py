"""Valid covariances, and their square roots."""

from contextlib import suppress

import numpy as np

from lrclosure.arrays import Array
from lrclosure.numerics.arithmetic import is_large_and_sparse

_NEGLIGIBLE = 1e-6  # of a deviation, in the root of a sparse covariance


def positive_part(matrix: Array, power: float = 1.0) -> Array:
    """A power of the symmetric part, without the negative eigenvalues that sampling can leave."""
    values, directions = np.linalg.eigh((matrix + matrix.T) / 2)
    return directions * np.maximum(values, 0) ** power @ directions.T


def in_own_units(covariance: Array, power: float = 1.0) -> Array:
    """`positive_part` of the correlations, which suits variances of very different sizes.

    A power of 1 gives a valid covariance, and a power of 0.5 a matrix S with S S^T equal to that.
    """
    deviation = np.sqrt(np.maximum(np.diag(covariance), 0))
    scale = np.outer(deviation, deviation)
    correlation = np.divide(covariance, scale, out=np.zeros_like(scale), where=scale > 0)
    if power != 1:
        return deviation[:, None] * positive_part(correlation, power)
    return scale * (
        correlation if np.linalg.eigvalsh(correlation)[0] >= 0 else positive_part(correlation)
    )


def sparse_root(covariance: Array) -> Array | None:
    """Cholesky's S with S S^T = covariance, if that is large, sparse and positive; or else None.

    The symmetric root would be dense, and take far longer to find.
    """
    if not is_large_and_sparse(covariance.size, int(np.count_nonzero(covariance))):
        return None
    deviation = np.sqrt(np.diag(covariance))
    if np.count_nonzero(covariance) == np.count_nonzero(deviation):
        return np.diag(deviation)
    with suppress(np.linalg.LinAlgError):
        root = np.linalg.cholesky(covariance + np.diag(deviation == 0))
        return np.where(np.abs(root) > _NEGLIGIBLE * deviation[:, None], root, 0) * (deviation > 0)
    return None


def unit_free_root(covariance: Array) -> Array:
    """An S with S S^T = covariance whose rows, unlike the symmetric root's, follow the units."""
    root = sparse_root(covariance)
    return in_own_units(covariance, 0.5) if root is None else root

"""Ridge regression whose penalties are set by the data, one for each coefficient."""

import numpy as np

from lrclosure.arrays import Array

_ITERATIONS = 10


def evidence_ridge(
    gram: Array, moment: Array, squares: float, least: float, samples: float
) -> Array:
    """Solve y = A w from A^T A, A^T y and y^T y, with each w a priori normal.

    The noise and the prior variances maximise the marginal likelihood, by MacKay's fixed-point
    iteration. A coefficient shrinks the more, the less well the data determine it.
    """
    if not len(moment):
        return np.zeros_like(moment)
    scale = squares / samples
    noise, precision = scale, np.zeros(len(moment))  # start from least squares
    for _ in range(_ITERATIONS):
        penalty = np.maximum(noise * precision, 1e-14 * np.diag(gram))
        inverse = np.linalg.inv(gram + np.diag(penalty))
        weights = inverse @ moment
        determined = np.maximum(1 - penalty * np.diag(inverse), 1e-9)
        residual = squares - 2 * weights @ moment + weights @ gram @ weights
        noise = max(max(residual, least) / max(samples - determined.sum(), 1), 1e-14 * scale)
        precision = determined / (weights**2 + 1e-18 * scale)
    return weights

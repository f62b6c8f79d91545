"""Ridge regression whose penalties are set by the data, one for each group of coefficients."""

import numpy as np

from lrclosure.arrays import Array

_ITERATIONS = 50


def evidence_ridge(
    gram: Array, moment: Array, squares: float, samples: int, groups: Array
) -> Array:
    """Solve y = A w from A^T A, A^T y and y^T y, with w a priori normal within each group.

    The noise and the groups' variances maximise the marginal likelihood, by MacKay's fixed-point
    iteration. A group that explains nothing shrinks to zero, so a generous basis costs little.
    """
    if squares == 0:
        return np.zeros_like(moment)
    scale = squares / samples
    noise, precision = scale, np.full(len(moment), 1 / scale)
    for _ in range(_ITERATIONS):
        penalty = np.maximum(noise * precision, 1e-12 * np.diag(gram).max())
        inverse = np.linalg.inv(gram + np.diag(penalty))
        weights = inverse @ moment
        determined = np.maximum(1 - penalty * np.diag(inverse), 1e-9)
        residual = squares - 2 * weights @ moment + weights @ gram @ weights
        noise = max(residual / max(samples - determined.sum(), 1), 1e-14 * scale)
        sizes = np.bincount(groups, weights**2) + 1e-18 * scale
        precision = (np.bincount(groups, determined) / sizes)[groups]
    return weights

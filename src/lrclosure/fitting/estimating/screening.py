"""Find the variables on which each equation may depend, from what its terms so far leave over.

Every test is one product of two matrices, for all equations and all variables at once. What passes
is only a hint: selection then judges it beside the other terms.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.polynomial import Term
from lrclosure.fitting import tuning
from lrclosure.fitting.estimating.regression import Regression
from lrclosure.fitting.terms import Equation, ranked_inputs


def _standardised(values: Array) -> Array:
    """Each row with zero mean and unit variance, in single precision."""
    centred = (values - values.mean(axis=1, keepdims=True)).astype(np.float32)
    centred /= np.maximum(np.abs(centred).max(axis=1, keepdims=True), np.finfo(np.float32).tiny)
    deviation = np.sqrt(np.einsum("vt,vt->v", centred, centred) / values.shape[1])
    return centred / np.where(deviation > 0, deviation, 1)[:, None]


class Screening:
    def __init__(self, regression: Regression) -> None:
        self._regression, self._z = regression, _standardised(regression.u)
        self._variables, self._probes = self._z.shape
        self._threshold = 2 * np.log(self._variables) + tuning.LOWEST_THRESHOLD / 2

    def hints(self, equations: Mapping[int, Equation]) -> list[list[Term]]:
        """The terms that may improve each equation, the most promising first."""
        residual = self._regression.residual(equations)
        r = _standardised(_standardised(residual).clip(-tuning.SIGNIFICANT, tuning.SIGNIFICANT))
        samples = self._regression.samples
        correlation = r @ self._z.T / self._probes - self._of_noise(list(equations), residual)
        # With too few probes, each variable can be judged only by itself.
        slopes = (
            correlation @ self._inverse * (self._probes > tuning.JOINT_PROBES * self._variables)
        )
        jointly = samples * slopes**2 / np.diag(self._inverse)  # beside all other variables
        in_all = samples * (slopes * correlation).sum(axis=1)
        scores = np.maximum(jointly, samples * correlation**2)
        curved, partners = self._nonlinear(equations, r)

        found = []
        for j in range(len(r)):
            best = np.maximum(scores[j], curved[j])
            likeliest = np.argsort(-best)[: tuning.FEW_INPUTS].tolist()
            suspects = [k for k in likeliest if best[k] > self._threshold]
            hints = [
                (k,) if partners[j, k] < 0 else tuple(sorted((k, int(partners[j, k]))))
                for k in suspects
            ]
            linear = jointly[j] > self._threshold
            of_the_rest = in_all[j] - jointly[j, linear].sum()
            if of_the_rest > tuning.DENSE * self._variables + self._threshold:
                linear[:] = True  # many that are weak alone matter together
            found.append([*hints, *((k,) for k in np.flatnonzero(linear).tolist())])
        return found

    @cached_property
    def _inverse(self) -> Array:
        correlation = (self._z @ self._z.T).astype(float) / self._probes
        return np.linalg.inv(correlation + tuning.SCREENING_RIDGE * np.eye(self._variables))

    def _of_noise(self, equations: list[int], residual: Array) -> Array | float:
        """The correlations that the noise explains, by having just moved x."""
        if not (kicks := self._regression.kicks):
            return 0.0
        forcing = kicks.forcing[equations] / np.maximum(
            residual.std(axis=1, keepdims=True), tuning.TINY
        )
        return forcing.astype(np.float32) @ self._moves.T / self._probes

    @cached_property
    def _moves(self) -> Array:
        u, kicks = self._regression.u, self._regression.kicks
        assert kicks
        deviation = np.maximum(u.std(axis=1, keepdims=True), tuning.TINY)
        return ((kicks.u - u) / deviation).astype(np.float32)

    def _nonlinear(self, equations: Mapping[int, Equation], r: Array) -> tuple[Array, Array]:
        """The best score of each variable, and its partner if that was in a product, or else -1.

        Its square and its cube are tried, and its products with other variables. A product of three
        shows in none of these, but then the residual is large wherever one of the three is large.
        """
        pairs = self._variables**2
        stride = max(1, int(self._probes / max(tuning.SUBSAMPLE, tuning.SEARCH_WORK / pairs)))
        z, r = (np.ascontiguousarray(one[:, ::stride]) for one in (self._z, r))
        samples = min(self._regression.samples, z.shape[1])

        def score(left: Array, right: Array) -> Array:
            return samples * (left @ right.T / z.shape[1]) ** 2

        square = _standardised(z * z)
        cube = _standardised(z * (z * z - np.mean(z**2 * z**2, axis=1, keepdims=True)))
        best = np.max(
            [score(r, square), score(r, cube), score(_standardised(r * r), square) / 2], axis=0
        )
        partners = np.full(best.shape, -1)
        affordable = tuning.PARTNER_WORK / (pairs * max(z.shape[1], tuning.SUBSAMPLE))
        count = int(np.clip(affordable, 1, tuning.MOST_PARTNERS))
        likeliest = [
            list(dict.fromkeys([k, *ranked_inputs(own), *range(count)]))[
                : min(count, self._variables)
            ]
            for k, own in equations.items()
        ]
        for partner in np.transpose(likeliest):
            # There are more products than variables, and so more that pass by chance.
            scores = score(r * z[partner], z) - 2 * np.log(len(likeliest[0]))
            partners = np.where(scores > best, partner[:, None], partners)
            best = np.maximum(best, scores)
        return best, partners

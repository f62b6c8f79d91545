"""What a regression leaves of the probes, and how that is correlated in time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lrclosure.arrays import Array
from lrclosure.fitting.sampling.probes import Probes


@dataclass(frozen=True, eq=False)
class Residuals:
    probes: Probes
    values: Array  # (probe, variable)

    @cached_property
    def rows(self) -> Array:
        """The probes that have a long enough past for a partner."""
        lags, position = self.probes.lags, self.probes.position
        needed = 2 * lags + 1 if self._has_level else lags
        return np.flatnonzero(position >= min(needed, position.max()))

    @property
    def _has_level(self) -> bool:
        return 0 < 2 * self.probes.lags < self.probes.position.max()

    @cached_property
    def own(self) -> Array:
        return self.values[self.rows]

    @cached_property
    def partner(self) -> Array:
        """A sum of recent residuals, whose mean product with `own` is the long-run covariance.

        A misfit of the regression adds the same amount at every lag. That amount is measured at the
        next few lags, where the fast variables have forgotten, and is subtracted.
        """
        lags, back = self.probes.lags, self.probes.position[self.rows]
        before = np.cumsum(self.values, axis=0) - self.values
        latest, recent = before[self.rows], before[self.rows - np.minimum(back, lags)]
        partner = self.own + 2 * (latest - recent)
        if self._has_level:
            partner -= (2 * lags + 1) / (lags + 1) * (recent - before[self.rows - 2 * lags - 1])
        return self.probes.span * partner

    @cached_property
    def redundancy(self) -> float:
        """How many probes are worth one independent probe; at least one."""
        variance = np.einsum("tv,tv->v", self.values, self.values) / len(self.values)
        long_run = np.einsum("tv,tv->v", self.own, self.partner) / len(self.rows)
        ratios = long_run[variance > 0] / variance[variance > 0] / self.probes.span
        return max(1.0, float(ratios.mean())) if len(ratios) else 1.0

    def long_run_covariance(self) -> Array:
        product = self.own.T @ self.partner / len(self.rows)
        return (product + product.T) / 2

    def long_run_variances(self, blocks: int) -> Array:
        """Sums over equal blocks of probes, as (block, variable). A last column has the counts."""
        products = np.column_stack([self.own * self.partner, np.ones(len(self.rows))])
        cuts = np.searchsorted(self.rows, np.arange(1, blocks) * len(self.values) // blocks)
        return np.array([block.sum(axis=0) for block in np.split(products, cuts)])

    @cached_property
    def fluctuation(self) -> Array:
        """The variance that fluctuates. A misfit lasts through a burst, and drops out."""
        position = self.probes.position
        lag = min(self.probes.lags + 1, position.max())
        later = np.flatnonzero(position >= lag)
        changes = self.values[later] - self.values[later - lag]
        return np.einsum("tv,tv->v", changes, changes) / (2 * len(later))

    @property
    def is_mostly_noise(self) -> Array:
        """For each variable, whether more of the variance fluctuates than lasts."""
        return self.fluctuation > np.mean(self.values**2, axis=0) / 2

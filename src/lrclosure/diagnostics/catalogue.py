"""The diagnostics. An entry in DIAGNOSTICS reaches every score, file, table and figure.

Planning a study reads this table, so it imports no NumPy.
"""

from collections.abc import Callable
from typing import Any, NamedTuple


class Moments(NamedTuple):
    """Averages over time and sites. The last axis runs over the bins or the lags."""

    pdf: Any
    product: Any  # <x_i(t) x_i(t + s)>
    cross_product: Any  # <x_i(t) x_i+1(t + s)>
    energy_product: Any  # <x_i(t)^2 x_i(t + s)^2>

    @property
    def energy(self) -> Any:
        return self.product[..., :1]


class Diagnostic(NamedTuple):
    words: str
    axis: str  # "x" or "lag"
    curve: Callable[[Moments], Any]
    needs_ring: bool = False  # whether it pairs each variable with its neighbour
    is_correlation: bool = False  # whether it lies between -1 and 1


DIAGNOSTICS = {
    "pdf": Diagnostic("probability density", "x", lambda m: m.pdf),
    "autocorrelation": Diagnostic(
        "autocorrelation", "lag", lambda m: m.product / m.energy, is_correlation=True
    ),
    "cross_correlation": Diagnostic(
        "cross-correlation",
        "lag",
        lambda m: m.cross_product / m.energy,
        needs_ring=True,
        is_correlation=True,
    ),
    "energy_autocorrelation": Diagnostic(
        "energy autocorrelation",
        "lag",
        lambda m: m.energy_product / (m.energy**2 + 2 * m.product**2),
    ),
}

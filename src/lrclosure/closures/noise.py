"""The random forcing of a stochastic closure."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lrclosure.arrays import Array, finite_array
from lrclosure.exceptions import InputError
from lrclosure.netcdf import Variable, index
from lrclosure.steps import require_positive


def positive_part(matrix: Array, power: float = 1.0) -> Array:
    """A power of the symmetric part, without the negative eigenvalues that sampling can leave."""
    values, directions = np.linalg.eigh((matrix + matrix.T) / 2)
    return directions * np.maximum(values, 0) ** power @ directions.T


class Slopes(NamedTuple):
    """The slopes that are not zero. Each adds value * e[source] * x[factor] to forcing[target]."""

    target: Array
    source: Array
    factor: Array
    value: Array


@dataclass(frozen=True, eq=False)
class Noise:
    """A Gaussian process e, which is added to dx/dt as it is, or as (gain + gain_slopes @ x) @ e.

    With no `correlation_time` it is white, and `covariance` is per unit of slow time. Otherwise it
    is an AR(1) process, and `covariance` is its stationary covariance.

    `gain` is over (slow, source), where the sources are the components of e, and `gain_slopes`
    over (slow, source, slow). Noise that depends on x is meant in Stratonovich's sense.

    >>> Noise(0.5, gain_slopes=[[[1.0]]]).forcing([3.0], [2.0])  # x e
    array([6.])
    """

    covariance: Array
    correlation_time: float = 0.0
    gain: Array | None = field(default=None, kw_only=True)
    gain_slopes: Array | None = field(default=None, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        covariance = np.atleast_2d(finite_array("covariance", self.covariance))
        if covariance.shape != (len(covariance),) * 2 or (np.diag(covariance) < 0).any():
            raise InputError("covariance must be a square matrix with no negative variance.")
        if self.correlation_time != 0:
            require_positive("correlation_time", self.correlation_time)
        vars(self).update(covariance=covariance)
        if self.gain_slopes is not None:
            vars(self).update(_checked_gain(self.gain, self.gain_slopes, len(covariance)))
        elif self.gain is not None:
            raise InputError(
                "gain is given without gain_slopes. For noise that does not depend on x, give "
                "only its covariance, gain @ covariance @ gain.T."
            )

    @property
    def depends_on_x(self) -> bool:
        return self.gain is not None

    @property
    def size(self) -> int:
        """The number of slow variables."""
        return len(self.covariance if self.gain is None else self.gain)

    @cached_property
    def slopes(self) -> Slopes:
        dense = np.zeros((0, 0, 0)) if self.gain_slopes is None else self.gain_slopes
        target, source, factor = np.nonzero(dense)
        return Slopes(target, source, factor, dense[target, source, factor])

    def memory_and_scale(self, dt: float) -> tuple[float, float]:
        """What a step of `dt` keeps of e, and the size of its kick relative to the covariance."""
        require_positive("dt", dt)
        if self.correlation_time == 0:
            return 0.0, 1 / np.sqrt(dt)
        memory = float(np.exp(-dt / self.correlation_time))
        return memory, np.sqrt(1 - memory**2)

    def recursion(self, dt: float) -> tuple[float, Array]:
        """(memory, factor) of e <- memory e + factor @ normal, for an e held through `dt`."""
        memory, scale = self.memory_and_scale(dt)
        root = positive_part(self.covariance, 0.5)
        # Dividing rounds otherwise than multiplying, and a seed's run must not change.
        return memory, root * scale if self.correlation_time else root / np.sqrt(dt)

    def sources(self, dt: float, seed: int = 0, shape: tuple[int, ...] = ()) -> Iterator[Array]:
        """An endless sequence of values of e, each for one whole step of `dt`.

        `shape` puts leading axes, such as members, before the components of e.
        """
        random = np.random.default_rng(seed)
        memory, factor = self.recursion(dt)
        size = (*shape, len(factor))
        e = random.standard_normal(size) @ factor.T / np.sqrt(1 - memory**2)
        while True:
            yield e
            e = memory * e + random.standard_normal(size) @ factor.T

    def forcing(self, x: Any, e: Any) -> Array:
        """The term to add to dx/dt. Hold `e` through a step, and call this at each stage of it."""
        x, e = np.asarray(x, dtype=float), np.asarray(e, dtype=float)
        if self.gain is None:
            return e
        target, source, factor, value = self.slopes
        products = value * e[..., source] * x[..., factor]
        total = e @ self.gain.T + np.zeros_like(x)
        np.add.at(total.T, target, products.T)
        return total

    def forcings(self, dt: float, seed: int = 0, shape: tuple[int, ...] = ()) -> Iterator[Array]:
        """An endless sequence of terms to add to dx/dt, for noise that does not depend on x."""
        if self.depends_on_x:
            raise InputError(
                "This noise depends on x, so it is no fixed sequence. Take e from "
                "noise.sources(dt) for each step and add noise.forcing(x, e), or use run_reduced."
            )
        return self.sources(dt, seed, shape)


def _checked_gain(gain: Any, gain_slopes: Any, sources: int) -> dict[str, Array]:
    slopes = finite_array("gain_slopes", gain_slopes)
    if slopes.ndim != 3 or slopes.shape[1:] != (sources, len(slopes)):
        raise InputError(
            f"gain_slopes has shape {slopes.shape}; give (slow, {sources}, slow), since the "
            f"covariance has {sources} source(s)."
        )
    shape = slopes.shape[:2]
    gain = np.zeros(shape) if gain is None else np.atleast_2d(finite_array("gain", gain))
    if gain.shape != shape:
        raise InputError(f"gain has shape {gain.shape}; give {shape}, like gain_slopes.")
    return {"gain": gain, "gain_slopes": slopes}


def noise_variables(noise: Noise) -> dict[str, Variable]:
    meaning = "covariance of the noise; per unit time if it is white"
    time = Variable("", float(noise.correlation_time), "e-folding time of the noise; zero if white")
    if not noise.depends_on_x:
        covariance = Variable("slow other_slow", noise.covariance, meaning)
        return {"noise_covariance": covariance, "noise_correlation_time": time}
    # The covariance goes by another name, so that no reader takes this for additive noise.
    target, source, factor, value = noise.slopes
    sources = len(noise.covariance)
    return {
        "noise_source": index("noise_source", sources, "component of the noise"),
        "other_noise_source": index("other_noise_source", sources, "component of the noise"),
        "noise_source_covariance": Variable(
            "noise_source other_noise_source", noise.covariance, meaning
        ),
        "noise_correlation_time": time,
        "noise_gain": Variable(
            "slow noise_source", noise.gain, "forcing per unit of a source at x = 0"
        ),
        "noise_slope": Variable("slope", value, "change of the gain per unit of x"),
        "noise_slope_slow": Variable("slope", target.astype(np.int32), "row of the gain"),
        "noise_slope_source": Variable("slope", source.astype(np.int32), "column of the gain"),
        "noise_slope_factor": Variable("slope", factor.astype(np.int32), "slow variable"),
    }


def noise_from(stored: Mapping[str, Any]) -> Noise | None:
    if "noise_correlation_time" not in stored:
        return None
    time = float(stored["noise_correlation_time"])
    if "noise_gain" not in stored:
        return Noise(stored["noise_covariance"], time)
    gain = stored["noise_gain"]
    slopes = np.zeros((*gain.shape, len(gain)))
    where = tuple(stored[f"noise_slope_{axis}"] for axis in ("slow", "source", "factor"))
    slopes[where] = stored["noise_slope"]
    return Noise(stored["noise_source_covariance"], time, gain=gain, gain_slopes=slopes)

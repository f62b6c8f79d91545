"""The random forcing of a stochastic closure."""

import math
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lrclosure.arrays import Array, finite_array
from lrclosure.closures.covariances import in_own_units, positive_part, sparse_root
from lrclosure.closures.matrices import matrix_from, matrix_variables
from lrclosure.closures.polynomial import (
    Polynomial,
    PolynomialPlan,
    add_polynomial,
    constant_polynomial,
    polynomial_from,
    polynomial_variables,
    work_space,
)
from lrclosure.exceptions import InputError, TrustWarning
from lrclosure.netcdf import Variable, index
from lrclosure.numerics.arithmetic import (
    PackedMatrix,
    add_product,
    add_times_exp,
    applied,
    fill,
    multiply_pairs,
    packed,
    packed_entries,
    packed_if_large,
)
from lrclosure.steps import require_positive

LARGEST_LOG_SIZE = 3.0  # so that a polynomial cannot make the noise absurd where it was not fitted
_BLOCK_VALUES = 2**18  # random numbers that are held at once


class GainPlan(NamedTuple):
    """The forcing is exp(log_size(x)) * (constant @ e + slopes @ (e[source] * x[factor]))."""

    constant: PackedMatrix
    slopes: PackedMatrix
    source: Array
    factor: Array
    log_size: PolynomialPlan


def add_forcing(out: Array, plan: GainPlan, x: Array, e: Array, work: Any) -> None:
    """`work` is what `forcing_space` gives."""
    pairs, forcing, log_size, u, products = work
    fill(forcing, 0.0)
    add_product(forcing, plan.constant, e)
    multiply_pairs(pairs, e, plan.source, x, plan.factor)
    add_product(forcing, plan.slopes, pairs)
    fill(log_size, 0.0)
    add_polynomial(log_size, plan.log_size, x, u, products)
    add_times_exp(out, forcing, log_size, LARGEST_LOG_SIZE)


def forcing_space(plan: GainPlan, states: tuple[int, ...] = ()) -> tuple[Array, ...]:
    u, products = work_space(plan.log_size.products, states)
    forcing, log_size = (np.empty((len(plan.log_size.products.centre), *states)) for _ in range(2))
    return np.empty((len(plan.source), *states)), forcing, log_size, u, products


@dataclass(frozen=True, eq=False)
class Noise:
    """A Gaussian process e, which is added to dx/dt as it is, or as (gain + gain_slopes @ x) @ e.

    Noise that depends on x is meant in Stratonovich's sense.

    Parameters
    ----------
    covariance : array
        For white noise, the covariance of e per unit of slow time. Otherwise its stationary
        covariance.
    correlation_time : float
        Zero for white noise. Otherwise e is an AR(1) process with this correlation time.
    gain : array, optional
        Over (slow, source), where the sources are the components of e.
    gain_slopes : array, optional
        Over (slow, source, slow).
    log_size : optional
        A polynomial in x, which only the fitting functions make. Its exponential multiplies each
        variable's forcing.

    Examples
    --------
    >>> Noise(0.5, gain_slopes=[[[1.0]]]).forcing([3.0], [2.0])  # x e
    array([6.])
    """

    covariance: Array
    correlation_time: float = 0.0
    gain: Array | None = field(default=None, kw_only=True)
    gain_slopes: Array | None = field(default=None, kw_only=True, repr=False)
    log_size: Polynomial | None = field(default=None, kw_only=True, repr=False)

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
        """Whether the noise depends on x. Then use `sources` and `forcing`, not `forcings`."""
        return self.gain is not None or self.log_size is not None

    @property
    def size(self) -> int:
        """The number of slow variables."""
        return len(self.covariance if self.gain is None else self.gain)

    @cached_property
    def plan(self) -> GainPlan:
        slopes = np.zeros((0, 0, 0)) if self.gain_slopes is None else self.gain_slopes
        target, source, factor = np.nonzero(slopes)
        values, shape = slopes[target, source, factor], (self.size, len(target))
        each = np.arange(self.size)
        identity = packed_entries(each, each, np.ones(self.size), (self.size, self.size))
        return GainPlan(
            constant=identity if self.gain is None else packed(self.gain),
            slopes=packed_entries(target, np.arange(len(target)), values, shape),
            source=source.astype(np.uintp),
            factor=factor.astype(np.uintp),
            log_size=(self.log_size or constant_polynomial(self.size, 0.0)).plan,
        )

    def scaled(self, factors: Array) -> "Noise":
        """With each variable's forcing multiplied by its factor."""
        if self.gain is None or self.gain_slopes is None:
            return replace(self, covariance=self.covariance * np.outer(factors, factors))
        slopes = self.gain_slopes * factors[:, None, None]
        return replace(self, gain=self.gain * factors[:, None], gain_slopes=slopes)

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
        return memory, scale * self.root

    @cached_property
    def root(self) -> Array:
        """S with S S^T = covariance. The symmetric root would lose very small variances."""
        if (root := sparse_root(self.covariance)) is not None:
            return root
        variances = np.diag(self.covariance)
        alike = variances.max() < 1e8 * variances[variances > 0].min(initial=np.inf)
        return (positive_part if alike else in_own_units)(self.covariance, 0.5)

    def variance(self, x: Array) -> Array:
        """That of each variable's forcing at these (state, variable) states."""
        variance = np.broadcast_to(np.diag(self.covariance)[: self.size], x.shape)
        if self.gain is not None:
            variance = sum(self.forcing(x, column) ** 2 for column in self.root.T) + 0 * x
        elif self.log_size:
            variance = variance * self._size(x) ** 2
        return variance

    def _size(self, x: Array) -> Array:
        assert self.log_size
        return np.exp(self.log_size(x).clip(-LARGEST_LOG_SIZE, LARGEST_LOG_SIZE))

    def source_blocks(self, dt: float, seed: int, shape: tuple[int, ...]) -> Iterator[Array]:
        """The values of `sources`, many steps at a time, with the steps on the first axis."""
        random = np.random.default_rng(seed)
        memory, factor = self.recursion(dt)
        longest = max(16, _BLOCK_VALUES // (math.prod(shape) * len(factor)))
        length, last, factor_in_use = 16, None, packed_if_large(factor)
        while not factor.any():
            yield np.zeros((longest, *shape, len(factor)))
        while True:
            normals = random.standard_normal((length * math.prod(shape), len(factor)))
            e = applied(factor_in_use, normals).reshape(length, *shape, -1)
            # The first value has the stationary size, and later blocks go on from the last value.
            e[0] = e[0] / np.sqrt(1 - memory**2) if last is None else e[0] + memory * last
            reach = 1  # e[t] += memory * e[t - 1] for all t at once, by doubling the lags summed
            while reach < length and memory**reach > 1e-17:
                e[reach:] += memory**reach * e[:-reach]
                reach *= 2
            length, last = min(2 * length, longest), e[-1].copy()
            yield e

    def sources(self, dt: float, seed: int = 0, shape: tuple[int, ...] = ()) -> Iterator[Array]:
        """An endless sequence of values of the process e.

        Parameters
        ----------
        dt : float
            The step, through which each value is held.
        seed : int
        shape : tuple of int
            Leading axes, such as members.

        Yields
        ------
        array
            The value of e during one step, with its components on the last axis.
        """
        for block in self.source_blocks(dt, seed, shape):
            yield from block

    def forcing(self, x: Any, e: Any) -> Array:
        """The random term at one state. Call it at each stage of a step, with the same `e`.

        Parameters
        ----------
        x : array
        e : array
            A value from `sources`.

        Returns
        -------
        array
            The term to add to dx/dt.
        """
        x, e = np.asarray(x, dtype=float), np.asarray(e, dtype=float)
        if not self.depends_on_x:
            return e
        if self.gain is None:
            return e * self._size(x)
        total = np.zeros((*np.broadcast_shapes(x.shape[:-1], e.shape[:-1]), self.size))
        out, x, e = (_by_variable(values, total.shape[:-1]) for values in (total, x, e))
        add_forcing(out, self.plan, x, e, forcing_space(self.plan, out.shape[1:]))
        return total

    def forcings(self, dt: float, seed: int = 0, shape: tuple[int, ...] = ()) -> Iterator[Array]:
        """An endless sequence of random terms, for noise that does not depend on x.

        Parameters
        ----------
        dt : float
            The step, through which each value is held.
        seed : int
        shape : tuple of int
            Leading axes, such as members.

        Yields
        ------
        array
            The term to add to dx/dt during one step.
        """
        remedy = (
            "Take e from noise.sources(dt) for each step and add noise.forcing(x, e), "
            "or use run_reduced."
        )
        if self.gain is not None:
            raise InputError(f"This noise depends on x, so it is no fixed sequence. {remedy}")
        if self.log_size:
            doubt = (
                f"This noise depends on x, and these forcings have only its typical size. {remedy}"
            )
            warnings.warn(doubt, TrustWarning, stacklevel=2)
        return self.sources(dt, seed, shape)


def _by_variable(values: Array, states: tuple[int, ...]) -> Array:
    """A view over (variable, state), where `states` is the shape of the leading axes."""
    if values.shape[:-1] != states:
        values = np.broadcast_to(values, (*states, values.shape[-1]))
    return values.reshape(-1, values.shape[-1]).T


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
    shared = {
        "noise_correlation_time": time,
        **polynomial_variables(noise.log_size, "noise_log_size_"),
    }
    if noise.gain_slopes is None:
        covariance = Variable("slow other_slow", noise.covariance, meaning)
        return matrix_variables("noise_covariance", covariance) | shared
    # The covariance goes by another name, so that no reader takes this for additive noise.
    target, source, factor = np.nonzero(noise.gain_slopes)
    value = noise.gain_slopes[target, source, factor]
    sources = len(noise.covariance)
    return {
        "noise_source": index("noise_source", sources, "component of the noise"),
        "other_noise_source": index("other_noise_source", sources, "component of the noise"),
        "noise_source_covariance": Variable(
            "noise_source other_noise_source", noise.covariance, meaning
        ),
        **shared,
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
    log_size = polynomial_from(stored, "noise_log_size_")
    if "noise_gain" not in stored:
        return Noise(matrix_from(stored, "noise_covariance"), time, log_size=log_size)
    gain = stored["noise_gain"]
    slopes = np.zeros((*gain.shape, len(gain)))
    where = tuple(stored[f"noise_slope_{axis}"] for axis in ("slow", "source", "factor"))
    slopes[where] = stored["noise_slope"]
    return Noise(
        stored["noise_source_covariance"], time, gain=gain, gain_slopes=slopes, log_size=log_size
    )

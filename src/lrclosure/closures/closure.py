"""A closure: the term that stands in for the fast variables in the slow equations."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from lrclosure import netcdf
from lrclosure.arrays import Array, finite_array
from lrclosure.closures.coefficients import coefficient_table
from lrclosure.closures.equations import Parts, equations, summary, variable_names
from lrclosure.closures.fit_report import Fit, fit_from, fit_variables
from lrclosure.closures.matrices import matrix_from, matrix_variables
from lrclosure.closures.noise import Noise, noise_from, noise_variables
from lrclosure.closures.polynomial import Polynomial, polynomial_from, polynomial_variables
from lrclosure.closures.subclasses import require_storable
from lrclosure.exceptions import InputError
from lrclosure.labels import Labels, along, mirrored, require_same_order, with_labels
from lrclosure.netcdf import Variable
from lrclosure.numerics.arithmetic import PackedMatrix, applied, packed_if_large

if TYPE_CHECKING:
    import pandas
    import xarray


def slow_state(x_star: Any, slow: int) -> Array:
    state = finite_array("x_star", x_star).ravel()
    if state.size not in (1, slow):
        raise InputError(f"x_star has {state.size} values; give one, or {slow}.")
    return np.broadcast_to(state, slow).copy()


@dataclass(frozen=True, eq=False)
class Closure:
    """The term ``constant + matrix (x - x_star) + polynomial(x)``, with optional noise.

    ``print(closure)`` gives a summary, with any warnings.

    Parameters
    ----------
    constant : array
        One value for each slow variable.
    matrix : array
        Over (slow, slow).
    x_star : float or array
        The state at which the linear term is zero.
    polynomial : optional
        The nonlinear part, which only the fitting functions make.
    noise : Noise, optional

    Attributes
    ----------
    fit : Fit or None
        For a closure that was found by regression, how far to trust it.

    Examples
    --------
    >>> Closure([1.0], [[-2.0]], x_star=0.5)([1.5])
    array([-1.])
    """

    constant: Array
    matrix: Array
    x_star: Array
    polynomial: Polynomial | None = None
    noise: Noise | None = None
    labels: Labels = field(default_factory=dict, repr=False, kw_only=True)
    fit: Fit | None = field(default=None, repr=False, kw_only=True)

    def __post_init__(self) -> None:
        constant = finite_array("constant", self.constant).ravel()
        matrix, n = np.atleast_2d(finite_array("matrix", self.matrix)), len(constant)
        if matrix.shape != (n, n):
            raise InputError(f"matrix has shape {matrix.shape}; give ({n}, {n}), like constant.")
        if (noise := self.noise) and noise.size != n:
            name = "covariance" if noise.gain is None else "gain"
            raise InputError(
                f"The noise's {name} has shape {getattr(noise, name).shape}; give one for {n} "
                "slow variables, like constant."
            )
        if self.polynomial and matrix[:, self.polynomial.basis.angles].any():
            raise InputError(
                "matrix acts on an angle, so it would not be periodic; give zeros there."
            )
        vars(self).update(constant=constant, matrix=matrix, x_star=slow_state(self.x_star, n))

    @property
    def size(self) -> int:
        return len(self.constant)

    def __call__(self, x: Any) -> Array:
        """The deterministic part of the closure.

        Parameters
        ----------
        x : array
            One state, or many states with the variables on the last axis.

        Returns
        -------
        array
            The term to add to dx/dt, with the shape of `x`.
        """
        if self.labels:
            require_same_order(x, self.labels)
        x = np.asarray(x, dtype=float)
        if x.shape[-1:] != (self.size,):
            raise InputError(
                f"x has shape {x.shape}; its last axis must hold the {self.size} slow variables."
            )
        term = self.constant + applied(self._packed_matrix, x - self.x_star)
        return term if self.polynomial is None else term + self.polynomial(x)

    @cached_property
    def _packed_matrix(self) -> PackedMatrix:
        return packed_if_large(self.matrix)

    def equations(self) -> str:
        """The terms and the noise that the closure adds to dx/dt, in the units of x.

        Returns
        -------
        str
            The variables have the names that labelled input gave them, or else x[0], x[1] and so
            on.

        Examples
        --------
        >>> print(Closure([1.0], [[-2.0]], x_star=0.5).equations())
        dx[0]/dt += 1 - 2*(x[0] - 0.5)
        """
        return equations(self.parts, variable_names(self.labels, self.size))

    def coefficients(self) -> pandas.DataFrame:
        """The terms that `equations` prints, as a table and without the noise.

        Returns
        -------
        pandas.DataFrame
            The `coefficient` of each (equation, term). A fitted closure also has the
            `standard_error`, from fits to random halves of the probes with the same choice of
            terms.
        """
        deviations = self.fit.deviations if self.fit else None
        return coefficient_table(self.parts, variable_names(self.labels, self.size), deviations)

    def __str__(self) -> str:
        return summary(self.parts, self.labels, self.fit)

    @property
    def parts(self) -> Parts:
        return Parts(self.constant, self.matrix, self.x_star, self.polynomial, self.noise)

    def to_dataset(self) -> xarray.Dataset:
        """The closure as `save` writes it.

        Returns
        -------
        xarray.Dataset
            The labels of a matrix's columns have the prefix ``other_``.
        """
        return netcdf.to_dataset("closure", closure_variables(self), {})

    def save(self, path: str | Path) -> None:
        """Write a NetCDF file, which `load_closure` reads.

        Parameters
        ----------
        path : str or Path
        """
        netcdf.write(path, "closure", closure_variables(self), {})


def without_fit(closure: Any) -> Any:
    """For runs that are not to be judged. A closure that is a function stays as it is."""
    return replace(closure, fit=None) if isinstance(closure, Closure) and closure.fit else closure


def resampled_closures(closure: Closure) -> list[Closure]:
    """The closures that its fit found from random halves of the probes, if it kept any."""
    if not (closure.fit and closure.noise and (kept := closure.fit.resamples)):
        return []
    return [
        replace(
            closure,
            constant=kept.constants[k],
            polynomial=kept.polynomial(k),
            noise=closure.noise.scaled(kept.noise_factors[k]),
            fit=None,
        )
        for k in range(len(kept.constants))
    ]


def closure_variables(closure: Closure) -> dict[str, Variable]:
    require_storable(closure)
    square = "slow other_slow"
    variables = {
        "slow": netcdf.index("slow", closure.size, "slow variable whose tendency is closed"),
        "other_slow": netcdf.index("other_slow", closure.size, "slow variable that acts on it"),
        "constant": Variable("slow", closure.constant, "coupling term at x_star"),
        **matrix_variables("matrix", Variable(square, closure.matrix, "coefficient of x - x_star")),
        "x_star": Variable("slow", closure.x_star, "slow state of the expansion"),
    }
    if closure.noise:
        variables |= noise_variables(closure.noise)
    if closure.fit:
        variables |= fit_variables(closure.fit)
    variables |= polynomial_variables(closure.polynomial)
    return with_labels(variables, mirrored(closure.labels, "slow", "other_"))


def load_closure(path: str | Path) -> Closure:
    """Read a closure that `Closure.save`, ``lrclosure fit`` or the study wrote.

    Parameters
    ----------
    path : str or Path

    Returns
    -------
    Closure
    """
    return closure_from(netcdf.read(path, "closure"))


def closure_from(stored: Mapping[str, Any]) -> Closure:
    polynomial = polynomial_from(stored)
    linear = stored["constant"], matrix_from(stored, "matrix"), stored["x_star"]
    labels = along(stored["labels"], "", "slow")
    return Closure(*linear, polynomial, noise_from(stored), labels=labels, fit=fit_from(stored))

"""Ensemble forecasts and their truth, checked, and with their dimensions and labels in order."""

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from lrclosure.arrays import Array, dense_array, finite_array
from lrclosure.exceptions import InputError, TrustWarning, callers_level
from lrclosure.netcdf import Variable
from lrclosure.readers.forecast_axes import ENSEMBLE, TRUTH, is_labelled, matched, with_roles
from lrclosure.readers.missing import search_for_fill_codes
from lrclosure.series.series import Series
from lrclosure.steps import require_positive


@dataclass(frozen=True)
class _Fields:
    """Arrays that share their first `axes`, side by side. All their other axes are variables."""

    arrays: list[Any]
    axes: int
    name: str

    @property
    def shape(self) -> tuple[int, ...]:
        variables = sum(math.prod(one.shape[self.axes :]) for one in self.arrays)
        return *self.arrays[0].shape[: self.axes], variables

    def __getitem__(self, start: int) -> Array:
        pieces = (dense_array(self.name, one[start]) for one in self.arrays)
        return np.concatenate([one.reshape(*self.shape[1:-1], -1) for one in pieces], axis=-1)


def read_forecasts(ensemble: Any, truth: Any, dt: float | None) -> tuple[Any, Any, Variable]:
    """The ensemble, the truth and the leads. Data on disk stay there, and are read by start."""
    ensemble, truth = with_roles(ensemble, truth)
    own = next(
        (one.lead for one in (ensemble, truth) if "lead" in getattr(one, "coords", ())), None
    )
    ours, theirs = matched(ensemble, truth)
    ensemble, truth = _fields("ensemble", ours, ENSEMBLE), _fields("truth", theirs, TRUTH)
    starts, members, leads, variables = ensemble.shape
    if truth.shape != (starts, leads, variables):
        raise InputError(
            f"truth has shape {truth.shape}; give (start, lead, variable), which is "
            f"{starts, leads, variables} for this ensemble."
        )
    if members < 2:
        raise InputError("The ensemble has one member; the spread and the fair scores need two.")
    lead = _leads(dt, own, leads)
    search_for_fill_codes(_as_series("ensemble", ensemble))
    search_for_fill_codes(_as_series("truth", truth))
    return ensemble, truth, lead


def _fields(name: str, arrays: list[Any], roles: tuple[str, ...]) -> _Fields:
    arrays = [one if hasattr(one, "shape") else finite_array(name, one) for one in arrays]
    for one in arrays:
        if 0 in one.shape or not (is_labelled(one) or len(one.shape) == len(roles) + 1):
            raise InputError(f"{name} has shape {one.shape}; give ({', '.join(roles)}, variable).")
    return _Fields(arrays, len(roles), name)


def _as_series(name: str, values: Any) -> Series:
    """One row for each state, whatever its start, member and lead."""
    shape, variables = values.shape[:-1], values.shape[-1]
    in_start = int(np.prod(shape[1:]))

    def read(member: int, first: int, stop: int) -> Array:
        starts = range(first // in_start, (stop - 1) // in_start + 1)
        states = np.stack([finite_array(f"{name}[{k}]", values[k]) for k in starts])
        return states.reshape(-1, variables)[first % in_start :][: stop - first]

    def place(row: int) -> str:
        return f"{name}{[int(index) for index in np.unravel_index(row, shape)]}"

    names = tuple(f"variable {k}" for k in range(variables))
    return Series(1, shape[0] * in_start, names, 1.0, read, place=place)


def _leads(dt: float | None, own: Any, count: int) -> Variable:
    """`own` is the lead coordinate, if there is one."""
    if dt is None:
        if own is None:
            raise InputError("The leads are not known; give dt, the time between two of them.")
        return Variable("lead", own.values, "time since the start", own.attrs.get("units", ""))
    require_positive("dt", dt)
    leads = dt * np.arange(1.0, count + 1)
    if own is not None and not (own.dtype.kind in "fiu" and np.allclose(own, leads)):
        doubt = "The lead coordinate is replaced by dt, 2 dt and so on. To keep it, give no dt."
        warnings.warn(doubt, TrustWarning, stacklevel=callers_level())
    return Variable("lead", leads, "time since the start")

"""The NetCDF conventions that every artifact shares.

netCDF4 is used directly: it can stream a run to disk, and importing xarray takes longer than most
jobs of the study do.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import netCDF4
import numpy as np

from lrclosure.atomic import replacing
from lrclosure.exceptions import InputError, UnavailableError
from lrclosure.version import __version__, library_versions

if TYPE_CHECKING:
    import xarray

FORMAT_VERSION = 4
NOTE = "note of why there is no result"  # a kind of artifact, which stands in for any other
_LABEL = "a coordinate of the input"

Attributes = Mapping[str, Any]


class Variable(NamedTuple):
    dimensions: str  # names separated by spaces
    values: Any
    long_name: str
    units: str = "1"
    is_label: bool = False  # a coordinate that came with the user's data

    @property
    def attributes(self) -> dict[str, str]:
        attributes = {"long_name": self.long_name}
        if self.units and np.asarray(self.values).dtype.kind != "U":
            attributes["units"] = self.units
        if self.is_label:
            attributes["comment"] = _LABEL
        return attributes


def index(dimension: str, size: int, long_name: str) -> Variable:
    """A coordinate that counts from zero."""
    return Variable(dimension, np.arange(size, dtype=np.int32), long_name)


def header(kind: str) -> dict[str, Any]:
    return {
        "Conventions": "CF-1.11",
        "title": f"lrclosure {kind}",
        "source": f"lrclosure {__version__}",
        "history": "written by lrclosure",  # no date, so that a rerun gives the same bytes
        "kind": kind,
        "lrclosure_version": __version__,
        "format_version": np.int32(FORMAT_VERSION),
        **library_versions(),
    }


def declare(
    file: netCDF4.Dataset, name: str, dimensions: str, dtype: Any, long_name: str, **storage: Any
) -> Any:
    """A variable to be filled later."""
    variable = file.createVariable(name, dtype, dimensions.split(), **storage)
    variable.setncatts({"long_name": long_name, "units": "1"})
    return variable


def fill(group: netCDF4.Dataset, variables: Mapping[str, Variable], attributes: Attributes) -> None:
    group.setncatts(dict(attributes))
    if labels := [name for name, variable in variables.items() if variable.is_label]:
        group.setncattr("coordinates", " ".join(labels))
    for name, variable in variables.items():
        values, dimensions = np.asarray(variable.values), variable.dimensions.split()
        for dimension, size in zip(dimensions, values.shape, strict=True):
            if dimension not in group.dimensions:
                group.createDimension(dimension, size)
        is_text = values.dtype.kind == "U"
        stored = group.createVariable(name, str if is_text else values.dtype, dimensions)
        stored.setncatts(variable.attributes)
        stored[...] = values.astype(object) if is_text else values


@contextmanager
def create(
    path: str | Path, kind: str, variables: Mapping[str, Variable], attributes: Attributes
) -> Iterator[netCDF4.Dataset]:
    """Start an artifact with these variables. It appears at `path` when the block succeeds."""
    with replacing(path) as partial, netCDF4.Dataset(partial, "w") as file:
        fill(file, variables, {**header(kind), **attributes})
        yield file


def to_dataset(
    kind: str, variables: Mapping[str, Variable], attributes: Attributes
) -> xarray.Dataset:
    """What xarray would read from the artifact with these variables."""
    import xarray

    arrays = {
        name: (one.dimensions.split(), np.array(one.values), one.attributes)
        for name, one in variables.items()
    }
    labels = [name for name, one in variables.items() if one.is_label]
    return xarray.Dataset(arrays, attrs={**header(kind), **attributes}).set_coords(labels)


def write(
    path: str | Path, kind: str, variables: Mapping[str, Variable], attributes: Attributes
) -> None:
    with create(path, kind, variables, attributes):
        pass


@contextmanager
def open_artifact(path: str | Path, *kinds: str) -> Iterator[netCDF4.Dataset]:
    """Open an artifact of one of these kinds, or any, in a format that this version understands."""
    try:
        file = netCDF4.Dataset(path)
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}. Give a NetCDF file.") from None
    with file:
        kind = getattr(file, "kind", None)
        if kind is None or "format_version" not in file.ncattrs():
            raise InputError(f"{path} was not written by lrclosure; give a file that was.")
        if kinds and kind == NOTE:
            raise UnavailableError(file.warnings)
        if kinds and kind not in kinds:
            raise InputError(f"{path} holds a {kind}; give a file that holds a {kinds[0]}.")
        if file.format_version > FORMAT_VERSION:
            raise InputError(
                f"{path} has format version {file.format_version}, and this lrclosure reads up to "
                f"{FORMAT_VERSION}. Upgrade lrclosure."
            )
        file.set_auto_mask(False)
        yield file


def contents(group: netCDF4.Dataset) -> dict[str, Any]:
    """Every attribute and variable by name, and under "labels" the user's coordinates."""
    labels = {}
    for name, one in group.variables.items():
        if getattr(one, "comment", "") == _LABEL:
            values = np.array(one[...], str if one.dtype is str else None)
            dimensions, units = " ".join(one.dimensions), getattr(one, "units", "")
            labels[name] = Variable(dimensions, values, one.long_name, units, is_label=True)
    attributes = {name: group.getncattr(name) for name in group.ncattrs()}
    variables = {name: variable[...] for name, variable in group.variables.items()}
    return attributes | variables | {"labels": labels}


def read(path: str | Path, *kinds: str) -> dict[str, Any]:
    """The contents of a small artifact."""
    with open_artifact(path, *kinds) as file:
        return contents(file)

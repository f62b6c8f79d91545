"""The NetCDF conventions that every artifact shares.

netCDF4 is used directly: importing xarray takes longer than most jobs of the study do.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import netCDF4
import numpy as np

from lrclosure.atomic import replacing
from lrclosure.exceptions import InputError
from lrclosure.version import __version__

FORMAT_VERSION = 1

Attributes = Mapping[str, Any]


class Variable(NamedTuple):
    dimensions: str  # names separated by spaces
    values: Any
    long_name: str


def index(dimension: str, size: int, long_name: str) -> Variable:
    """A coordinate that counts from zero."""
    return Variable(dimension, np.arange(size, dtype=np.int32), long_name)


def declare(
    file: netCDF4.Dataset, name: str, dimensions: str, dtype: Any, long_name: str, **storage: Any
) -> Any:
    variable = file.createVariable(name, dtype, dimensions.split(), **storage)
    variable.long_name = long_name
    if dtype is not str:
        variable.units = "1"
    return variable


@contextmanager
def create(
    path: str | Path, kind: str, variables: Mapping[str, Variable], attributes: Attributes
) -> Iterator[netCDF4.Dataset]:
    """Start an artifact with these variables. It appears at `path` when the block succeeds."""
    with replacing(path) as partial, netCDF4.Dataset(partial, "w") as file:
        file.setncatts(
            {
                "Conventions": "CF-1.11",
                "title": f"lrclosure {kind}",
                "source": f"lrclosure {__version__}",
                "history": "written by lrclosure",  # no date, so that a rerun gives the same bytes
                "kind": kind,
                "lrclosure_version": __version__,
                "format_version": np.int32(FORMAT_VERSION),
                **attributes,
            }
        )
        for name, (dimensions, given, long_name) in variables.items():
            values = np.asarray(given)
            for dimension, size in zip(dimensions.split(), values.shape, strict=True):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, size)
            is_text = values.dtype.kind == "U"
            variable = declare(file, name, dimensions, str if is_text else values.dtype, long_name)
            variable[...] = values.astype(object) if is_text else values
        yield file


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
        if kinds and kind not in kinds:
            raise InputError(f"{path} holds a {kind}; give a file that holds a {kinds[0]}.")
        if file.format_version > FORMAT_VERSION:
            raise InputError(
                f"{path} has format version {file.format_version}, and this lrclosure reads up to "
                f"{FORMAT_VERSION}. Upgrade lrclosure."
            )
        file.set_auto_mask(False)
        yield file


def read(path: str | Path, *kinds: str) -> dict[str, Any]:
    """Every attribute and variable of a small artifact, by name."""
    with open_artifact(path, *kinds) as file:
        attributes = {name: file.getncattr(name) for name in file.ncattrs()}
        return attributes | {name: variable[...] for name, variable in file.variables.items()}

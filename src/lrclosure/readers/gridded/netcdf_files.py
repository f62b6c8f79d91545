"""A series in a NetCDF file, read a chunk at a time. netCDF4 unpacks values and masks fills."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import InputError
from lrclosure.readers.assembly import Record
from lrclosure.readers.gridded.named_arrays import NamedArray, NamedArrays
from lrclosure.readers.gridded.selection import selected_record
from lrclosure.readers.request import Request


def open_netcdf(path: Path) -> netCDF4.Dataset:
    try:
        file = netCDF4.Dataset(path)
    except OSError as error:
        raise InputError(
            f"NetCDF cannot read it ({error.strerror}). Is the file cut short?"
        ) from None
    if file.data_model.startswith("NETCDF3"):  # which would read as zeros past its end
        needed = sum(
            variable.size * variable.dtype.itemsize for variable in file.variables.values()
        )
        if (size := path.stat().st_size) < needed:
            file.close()
            raise InputError(
                f"It is cut short, at {size:,} bytes of over {needed:,}. Copy it again."
            )
    return file


class OneOpenFile:
    """Keeps only the latest file open, since a run may have thousands and each has a cache."""

    def __init__(self) -> None:
        self.files: dict[Path, netCDF4.Dataset] = {}

    def open(self, path: Path) -> netCDF4.Dataset:
        if path not in self.files:
            self.close()
            self.files[path] = open_netcdf(path)
        return self.files[path]

    def close(self) -> None:
        while self.files:
            self.files.popitem()[1].close()


@dataclass(frozen=True)
class _Stored:
    root: Callable[[], netCDF4.Dataset]
    path: str

    def __getitem__(self, index: Any) -> Array:
        variable = self.root()[self.path]
        try:
            values = _unpacked(variable, index) if _range_is_unpacked(variable) else variable[index]
        except RuntimeError as error:
            raise InputError(f"{self.path} is damaged ({error}). Copy the file again.") from None
        if variable.dtype == "S1" and values.dtype == "S1" and values.ndim:
            return np.char.strip(netCDF4.chartostring(np.ma.filled(values, b""), "latin-1"))
        return values


def _valid_range(variable: Any) -> tuple[Any, Any]:
    ends = getattr(variable, "valid_min", None), getattr(variable, "valid_max", None)
    both = np.ravel(getattr(variable, "valid_range", ()))
    return (both[0], both[1]) if len(both) == 2 else ends


def _range_is_unpacked(variable: Any) -> bool:
    """Some reanalyses give it in physical units, and netCDF4 would hold packed integers to it."""
    packed = hasattr(variable, "scale_factor") and variable.dtype.kind in "iu"
    return packed and any(isinstance(end, np.floating) for end in _valid_range(variable))


def _unpacked(variable: Any, index: Any) -> Array:
    variable.set_auto_maskandscale(False)
    packed = variable[index]
    variable.set_auto_maskandscale(True)
    default = netCDF4.default_fillvals[variable.dtype.str[1:]]
    fills = np.r_[getattr(variable, "_FillValue", default), getattr(variable, "missing_value", [])]
    values = packed * float(variable.scale_factor) + float(getattr(variable, "add_offset", 0))
    low, high = (np.nan if end is None else end for end in _valid_range(variable))
    return np.ma.array(values, mask=np.isin(packed, fills) | (values < low) | (values > high))


def _groups(group: Any) -> Iterator[Any]:
    yield group
    for child in group.groups.values():
        yield from _groups(child)


def arrays_of(group: Any, root: Callable[[], netCDF4.Dataset]) -> dict[str, NamedArray]:
    """Its variables, and those that it sees in the groups above it."""
    arrays = arrays_of(group.parent, root) if group.parent else {}
    for name, variable in group.variables.items():
        dimensions, shape = variable.dimensions, variable.shape
        if variable.dtype == "S1":  # the last dimension runs over the characters
            dimensions, shape = dimensions[:-1], shape[:-1]
        kind = variable.dtype.kind if isinstance(variable.datatype, np.dtype) else "O"
        data = _Stored(root, f"{group.path}/{name}".lstrip("/"))
        coordinates = str(getattr(variable, "coordinates", "")).split()
        arrays[name] = NamedArray(dimensions, shape, kind, data, variable.__dict__, coordinates)
    return arrays


def record_from_netcdf(root: Callable[[], netCDF4.Dataset], request: Request) -> Record:
    available = {}
    for group in _groups(root()):
        fields = NamedArrays(arrays_of(group, root), request)
        for name in fields.selectable_names():
            if name in group.variables:
                available[f"{group.path}/{name}".lstrip("/")] = fields, name
    return selected_record(available, request)

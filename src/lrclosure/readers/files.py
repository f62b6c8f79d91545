"""Open a series or a matrix, whatever its format. The content tells the format, not the name."""

import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from lrclosure.exceptions import InputError
from lrclosure.readers.assembly import Record, assemble
from lrclosure.readers.gridded.named_arrays import NamedArrays
from lrclosure.readers.gridded.netcdf_files import (
    OneOpenFile,
    arrays_of,
    open_netcdf,
    record_from_netcdf,
)
from lrclosure.readers.names import NO_TIME
from lrclosure.readers.request import Request
from lrclosure.readers.tabular.plain_arrays import MappedArray, record_from_saved_array
from lrclosure.readers.text.record import matrix_from_table, record_from_table
from lrclosure.readers.text.table import read_table
from lrclosure.series.series import Series

_SIGNATURES = {
    "netcdf": (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"),
    "npy": (b"\x93NUMPY",),
    "zip": (b"PK\x03\x04",),
}
_OTHER_FORMATS = {
    (b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT"): "a MATLAB file. Save it with writematrix or ncwrite",
    (b"PAR1",): "a Parquet file. In Python, give pandas.read_parquet({path!r}) as the series",
    (b"ARROW1",): "a Feather file. In Python, give pandas.read_feather({path!r}) as the series",
    (b"GRIB",): "a GRIB file. In Python, give xarray.open_dataset({path!r}) as the series",
}
_DAMAGE = ValueError, OSError, EOFError, zipfile.BadZipFile, zlib.error


def _format(path: Path) -> str:
    if any((path / name).is_file() for name in ("zarr.json", ".zgroup", ".zarray")):
        raise InputError(
            f"This is a Zarr folder. In Python, give xarray.open_zarr({str(path)!r}) as the series."
        )
    try:
        with path.open("rb") as file:
            start = file.read(16)
    except OSError as error:
        raise InputError(f"{error.strerror}. Check the path.") from None
    for marks, advice in _OTHER_FORMATS.items():
        if start.startswith(marks):
            raise InputError(f"This is {advice.format(path=str(path))}.")
    return next((name for name, marks in _SIGNATURES.items() if start.startswith(marks)), "text")


@contextmanager
def naming(*paths: Path) -> Iterator[None]:
    """Put the file's name before any complaint about its content. Of several, it names its own."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{paths[0]}: {error}" if len(paths) == 1 else str(error)) from None
    except MemoryError:
        raise InputError(
            f"{paths[0]} is too large for the memory here. Select fewer variables, or give it as "
            "NetCDF or .npy, which are read a piece at a time."
        ) from None


@contextmanager
def open_series(
    path: str | Path | Sequence[str | Path],
    *,
    variables: Sequence[str] = (),
    dt: float | None = None,
    time: str | None = None,
    member: str | None = None,
    delimiter: str | None = None,
    accept_fill_codes: bool = False,
) -> Iterator[Series]:
    """Open a file, or the files of one run, as a series. Use it in a ``with`` statement.

    NetCDF and .npy files are read a piece at a time. ``print(series)`` says how the file was
    understood.

    Parameters
    ----------
    path : str, Path or a list of them
    variables : list of str
        The arrays or columns to use. By default they are found in the file.
    dt : float, optional
        The time between samples, in place of the file's.
    time, member : str, optional
        The column or dimension that has the time, and the one that has the ensemble member.
    delimiter : str, optional
        Of a text file.
    accept_fill_codes : bool
        Whether values such as -999 are true data.

    Yields
    ------
    Series
        For any function that takes a series, such as `estimate_response` or `series_closure`.
    """
    paths = [Path(one) for one in ([path] if isinstance(path, str | PathLike) else path)]
    if not paths:
        raise InputError("The list of files is empty. Check the pattern that made it.")
    chosen = [variables] if isinstance(variables, str) else [str(name) for name in variables]
    request = Request(chosen, time, member, dt_given=dt is not None)
    with closing(OneOpenFile()) as netcdf:
        records = []
        for one in paths:
            with naming(one):
                records.append(replace(_record(one, request, delimiter, netcdf), title=str(one)))
        with naming(*paths):
            series = assemble(records, dt, insist=time != NO_TIME, codes_are_data=accept_fill_codes)
        yield replace(series, fill_codes="warn" if accept_fill_codes else "refuse")


def _record(path: Path, request: Request, delimiter: str | None, netcdf: OneOpenFile) -> Record:
    kind = _format(path)
    if kind == "netcdf":
        return record_from_netcdf(lambda: netcdf.open(path), request)
    if kind == "text":
        return record_from_table(read_table(path, delimiter, request.names), request)
    array = MappedArray(path) if kind == "npy" else _the_only(_archive(path))
    return record_from_saved_array(array, request)


def _archive(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file, np.load(file) as archive:
            arrays = dict(archive)
    except _DAMAGE as error:
        raise InputError(f"NumPy cannot read it ({error}). Save plain arrays.") from None
    if not all(isinstance(array, np.ndarray) for array in arrays.values()):
        raise InputError("This is an archive or a workbook. Save it as CSV, .npy or NetCDF.")
    return arrays


def read_matrix(path: Path) -> Any:
    """With its labels, from text, .npy, scipy.sparse .npz, or a file that holds one array."""
    with naming(path):
        kind = _format(path)
        if kind == "text":
            return matrix_from_table(read_table(path, matrix=True))
        if kind == "npy":
            return MappedArray(path)[...]
        if kind == "netcdf":
            return _netcdf_matrix(path)
        arrays = _archive(path)
        if {"format", "shape", "data"} <= set(arrays):
            from scipy.sparse import load_npz

            return load_npz(path)
        return _the_only(arrays)


def _the_only(arrays: dict[str, Any]) -> Any:
    if len(arrays) != 1:
        raise InputError(f"It has the arrays {list(arrays)}; give a file with one.")
    return next(iter(arrays.values()))


def _netcdf_matrix(path: Path) -> Any:
    import xarray

    with open_netcdf(path) as file:
        fields = NamedArrays(arrays_of(file, lambda: file), Request())
        matrix = _the_only({name: fields.arrays[name] for name in fields.data_names()})
        if len(set(matrix.dimensions)) < len(matrix.dimensions):  # which xarray does not allow
            return matrix.values()
        coordinates = fields.coordinates(matrix, set(matrix.dimensions))
        return xarray.DataArray(matrix.values(), coordinates, matrix.dimensions)

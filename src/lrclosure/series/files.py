"""Open a series or a matrix, whatever its format. The content tells the format, not the name."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from lrclosure.arrays import Array, finite_array
from lrclosure.exceptions import InputError
from lrclosure.series.netcdf_series import data_variables, open_netcdf, series_from_netcdf
from lrclosure.series.series import Series, from_layout, positional_layout, require_dt
from lrclosure.series.text_series import series_from_table
from lrclosure.series.text_table import read_table

_SIGNATURES = {
    "netcdf": (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"),
    "npy": (b"\x93NUMPY",),
    "zip": (b"PK\x03\x04",),
}


def _format(path: Path) -> str:
    try:
        with path.open("rb") as file:
            start = file.read(8)
    except OSError as error:
        raise InputError(f"{error.strerror}. Check the path.") from None
    return next((name for name, marks in _SIGNATURES.items() if start.startswith(marks)), "text")


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before any complaint about its content."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


class _MappedArray:
    """Maps the file afresh for each piece, so that pages already read do not pile up in memory."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self.shape = np.load(path, mmap_mode="r").shape
        except ValueError as error:
            raise InputError(f"NumPy cannot read it ({error}). Save a plain array.") from None

    def __getitem__(self, index: Any) -> Array:
        return np.asarray(np.load(self.path, mmap_mode="r")[index])


@contextmanager
def open_series(
    path: str | Path,
    *,
    variables: Sequence[str] = (),
    dt: float | None = None,
    time: str | None = None,
    member: str | None = None,
    delimiter: str | None = None,
) -> Iterator[Series]:
    """A NetCDF, .npy or text file as a series for `estimate_response`, `diagnose` or `compare`.

    NetCDF and .npy files are streamed. The options are those of `lrclosure fit`.
    """
    path, chosen = Path(path), [variables] if isinstance(variables, str) else variables
    with ExitStack() as stack:
        with naming(path):
            kind = _format(path)
            if kind == "netcdf":
                file = stack.enter_context(open_netcdf(path))
                series = series_from_netcdf(file, chosen, dt, time, member)
            elif kind == "npy":
                if chosen or time or member:
                    raise InputError(
                        "A .npy file has no names; drop --variable, --time and --member."
                    )
                array = _MappedArray(path)
                series = from_layout(positional_layout(array.shape), array, "z", require_dt(dt))
            elif kind == "zip":
                raise InputError(
                    "This is an archive or a workbook. Save it as CSV, .npy or NetCDF."
                )
            else:
                series = series_from_table(read_table(path, delimiter), chosen, dt, time)
        yield series


def read_matrix(path: Path, axes: tuple[str, ...] = ()) -> Array:
    """From text, .npy, a scipy.sparse .npz, or NetCDF with a single variable.

    NetCDF dimensions that bear the names of `axes` are put in that order.
    """
    with naming(path):
        kind = _format(path)
        if kind == "text":
            table = read_table(path, matrix=True)
            indexed = any(table.names) and not table.names[0]  # as pandas writes it
            return table.values[:, int(indexed) :].squeeze()  # a vector may be a row or a column
        if kind == "npy":
            return finite_array("The array", _MappedArray(path)[...])
        if kind == "netcdf":
            with open_netcdf(path) as file:
                if len(found := data_variables(file)) != 1:
                    raise InputError(f"It has the variables {list(found)}; give a file with one.")
                ((name, data),) = found.items()
                values = finite_array(name, data[...])
                return values.T if data.dimensions == axes[::-1] else values
        from scipy.sparse import load_npz

        try:
            return finite_array("The matrix", load_npz(path))
        except (ValueError, KeyError):
            raise InputError("This archive is no scipy.sparse matrix. Use text or .npy.") from None

"""A series from a pandas DataFrame or Series."""

from dataclasses import replace
from typing import Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import InputError
from lrclosure.labels import axis_labels
from lrclosure.readers.assembly import Record
from lrclosure.readers.column import Column
from lrclosure.readers.request import Request
from lrclosure.readers.tabular.columns import record_from_columns


def is_frame(data: Any) -> bool:
    return hasattr(data, "iloc")


def record_from_frame(data: Any, request: Request) -> Record:
    import pandas as pd

    frame = pd.DataFrame(data)
    if frame.empty:
        raise InputError(f"The table has shape {frame.shape}; give data over at least two times.")
    index = [
        replace(_column(str(name or ""), frame.index.get_level_values(k), 0), is_index=True)
        for k, name in enumerate(frame.index.names)
    ]
    # Row numbers show rows that were dropped. Once shuffled or put end to end, they say nothing.
    if len(index) == 1 and index[0].is_whole and not index[0].name:
        rising = frame.index.is_monotonic_increasing and frame.index.is_unique
        index = index if rising and not frame.index.equals(pd.RangeIndex(len(frame))) else []
    unnamed = frame.columns.equals(pd.RangeIndex(frame.shape[1]))
    columns = [
        _column("" if unnamed else _title(name), frame.iloc[:, k], k + 1)
        for k, name in enumerate(frame.columns)
    ]
    record, used = record_from_columns([*index, *columns], "row {}".format, request)
    series = record.series
    if series.names != tuple(column.title for column in used):  # the table was reshaped
        return record
    positions = [column.position - 1 for column in used]
    labels = axis_labels(frame.iloc[:0, positions], 1, "variable", unnamed="variable")
    series = replace(series, labels={**series.labels, **({} if unnamed else labels)})
    # With dt, a table of nothing but variables is named as the array that it equals.
    if unnamed or (request.dt_given and len(used) == len(columns)):
        names = tuple(f"z[{k}]" for k in positions) if data.ndim == 2 else ("z",)
        series = replace(series, names=names)
    return replace(record, series=series)


def _title(name: Any) -> str:
    return ",".join(map(str, name)) if isinstance(name, tuple) else str(name)


def _column(name: str, data: Any, position: int) -> Column:
    if str(data.dtype).startswith("period"):
        return Column(name, np.array([str(period) for period in data]), position, {"axis": "T"})
    return Column(name, _values(data), position)


def _values(column: Any) -> Array:
    """Numbers with NaN in the gaps, dates in UTC, or else text."""
    import pandas as pd

    column = pd.Series(column)
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object)
    if isinstance(column.dtype, pd.DatetimeTZDtype):
        column = column.dt.tz_convert(None)
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "fiubMm":
        return column.to_numpy()
    if column.dtype.kind == "c":
        raise InputError(f"The series has type {column.dtype}; give real numbers.")
    numbers = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
    if np.isfinite(numbers).any() or column.isna().all():  # a stray word leaves a gap
        return numbers
    return column.to_numpy(object)

"""Line up the coupling matrices with the series, and with one another, by their labels."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from lrclosure.arrays import Array, dense_array
from lrclosure.exceptions import InputError, TrustWarning, listing
from lrclosure.labels import Labels, along, slow_labels

Keys = list[tuple[str, ...]]  # the labels of each row, in a form that can be compared


class Fast(Protocol):
    """A series, or the response that was estimated from it."""

    @property
    def names(self) -> tuple[str, ...]: ...
    @property
    def labels(self) -> Labels: ...
    @property
    def missing(self) -> tuple[int, ...]: ...


@dataclass(frozen=True)
class _Matrix:
    name: str
    values: Array  # (fast, slow) for both Lx and Ly
    fast: Labels
    slow: Labels


def follow_labels(Lx: Any, Ly: Any, x_star: Any, fast: Fast) -> tuple[Array, Array, Any, Labels]:
    """Lx, Ly and x_star without labels, and the labels of the slow variables.

    The fast axis follows the series, and the slow axis follows Ly. An axis without labels is taken
    in order, with or without the cells that the series never has. Shapes are left to the caller.
    """
    given = [_oriented("Lx", Lx, fast), _oriented("Ly", Ly, fast)]
    if _matching_rows(given[0].fast, fast) is None:
        _refuse_rival_orders(*given)
    forcing, feedback = (_along_series(matrix, fast) for matrix in given)
    state = slow_labels(x_star, 0) if np.ndim(x_star) == 1 else {}
    slow = feedback.slow or forcing.slow or state
    if (order := _slow_order("Lx", forcing.slow, slow)) is not None:
        forcing = _Matrix("Lx", forcing.values[:, order], {}, _taken(forcing.slow, order))
    if (order := _slow_order("x_star", state, slow)) is not None:
        x_star, state = np.asarray(x_star)[order], _taken(state, order)
    return forcing.values, feedback.values.T, x_star, {**state, **forcing.slow, **feedback.slow}


def _taken(labels: Labels, order: Sequence[int]) -> Labels:
    return {name: one._replace(values=one.values[order]) for name, one in labels.items()}


def _keys(*columns: Any) -> Keys:
    def key(value: Any) -> str:
        try:
            return str(int(value)) if float(value) % 1 == 0 else f"{float(value):.6g}"
        except ValueError:
            return str(value).strip()

    return [tuple(map(key, row)) for row in zip(*columns, strict=True)]


def _oriented(name: str, matrix: Any, fast: Fast) -> _Matrix:
    values = dense_array(name, matrix)
    if values.ndim > 2:
        raise InputError(
            f"{name} has shape {values.shape}. Give a matrix; flatten a map as xarray's "
            ".stack(fast=('lat', 'lon')) does."
        )
    axes = [slow_labels(matrix, k) for k in range(values.ndim)]
    sizes = len(fast.names), len(fast.names) + len(fast.missing)
    if values.ndim == 1 and (sizes[1] > 1 or _covers(axes[0], fast)):
        return _Matrix(name, values[:, None], axes[0], {})
    if values.ndim < 2:
        return _Matrix(name, values.reshape(1, -1), {}, axes[0] if axes else {})
    axis, dimensions = int(name == "Ly"), getattr(matrix, "dims", ())
    if "fast" in dimensions or "slow" in dimensions:
        axis = dimensions.index("fast") if "fast" in dimensions else 1 - dimensions.index("slow")
    elif _covers(axes[1 - axis], fast) and not _covers(axes[axis], fast):
        if values.shape[axis] not in sizes or set(axes[1 - axis]) & set(fast.labels):
            axis = 1 - axis
        else:  # slow variables may be called like the fast ones
            warnings.warn(
                f"The slow axis of {name} has the labels of the series. If that is its fast "
                "axis, transpose it: Lx is (fast, slow) and Ly is (slow, fast).",
                TrustWarning,
                stacklevel=4,
            )
    return _Matrix(name, values.T if axis else values, axes[axis], axes[1 - axis])


def _covers(axis: Labels, fast: Fast) -> bool:
    rows = _matching_rows(axis, fast)
    return rows is not None and min(rows) >= 0


def _matching_rows(axis: Labels, fast: Fast) -> list[int] | None:
    """The row of each fast variable, or -1 if it has none. None if the labels say nothing."""
    options = []
    for ours, theirs in _comparable(axis, fast):
        if len(set(theirs)) == len(theirs) and set(ours) & set(theirs):
            rows = {key: row for row, key in enumerate(ours)}
            doubled = len(rows) < len(ours)
            options.append([-1 if doubled else rows.get(key, -1) for key in theirs])
    return min(options, key=lambda rows: rows.count(-1), default=None)


def _comparable(axis: Labels, fast: Fast) -> Iterator[tuple[Keys, Keys]]:
    """Labels of the matrix, each with labels of the series that may mean the same."""
    known = along(fast.labels, "variable")
    if shared := [name for name in axis if name in known]:
        yield _keys(*(axis[k].values for k in shared)), _keys(*(known[k].values for k in shared))
    for one in axis.values():
        ours, worded = _keys(one.values), one.values.dtype.kind == "U"
        if ours == _keys(range(len(ours))):  # these only number the rows
            continue
        for theirs in _keys(fast.names), *(_keys(label.values) for label in known.values()):
            if worded or set(theirs) <= set(ours):  # a few numbers may match by chance
                yield ours, theirs
        if worded:
            yield _keys(np.char.lower(one.values)), _keys(np.char.lower(fast.names))


def _along_series(matrix: _Matrix, fast: Fast) -> _Matrix:
    rows, count = _matching_rows(matrix.fast, fast), len(matrix.values)
    if rows and count == len(rows) and min(rows) < 0 <= max(rows):
        in_place = all(row in (k, -1) for k, row in enumerate(rows))
        rows = None if in_place else rows  # a few labels that match change nothing then
    if rows is None:
        _doubt_unmatched(matrix, fast)
        if not fast.missing or count != len(fast.names) + len(fast.missing):
            return matrix
        rows = np.delete(np.arange(count), fast.missing).tolist()
    if absent := [name for name, row in zip(fast.names, rows, strict=True) if row < 0]:
        raise InputError(
            f"{matrix.name} has no single entry for {listing(absent)}; its labels are "
            f"{_shown(matrix.fast)}. Label it once with each variable of the series."
        )
    unused = np.nan_to_num(np.delete(matrix.values, rows, axis=0))
    if unused.any():
        warnings.warn(
            f"{matrix.name} couples {len(unused)} variable(s) that the series leaves out. The "
            "closure lacks their part.",
            TrustWarning,
            stacklevel=4,
        )
    return replace(matrix, values=matrix.values[rows])


def _shown(axis: Labels) -> str:
    return listing([",".join(key) for key in _keys(*(one.values for one in axis.values()))])


def _doubt_unmatched(matrix: _Matrix, fast: Fast) -> None:
    known = along(fast.labels, "variable")
    for name in set(matrix.fast) & set(known):
        ours, theirs = _keys(matrix.fast[name].values), _keys(known[name].values)
        if len(ours) == len(theirs) and ours != theirs:
            raise InputError(
                f"{matrix.name} and the series differ in the coordinate {name}. Give both the same "
                f"one, or label the matrix with the names {listing(fast.names)}."
            )
    others = [one.values for name, one in matrix.fast.items() if name not in known]
    telling = any(one.dtype.kind == "U" or (one != np.sort(one)).any() for one in others)
    if telling and len(matrix.values) == len(fast.names) > 1:
        warnings.warn(
            f"The labels of {matrix.name} ({_shown(matrix.fast)}) are not those of the series "
            f"({listing(fast.names)}), so they are taken in order.",
            TrustWarning,
            stacklevel=5,
        )


def _refuse_rival_orders(forcing: _Matrix, feedback: _Matrix) -> None:
    for one in forcing.fast.values():
        for other in feedback.fast.values():
            ours, theirs = _keys(one.values), _keys(other.values)
            if ours != theirs and sorted(ours) == sorted(theirs):
                raise InputError(
                    "Lx and Ly list the fast variables in different orders, and the series has "
                    "other labels. Give all three the same labels."
                )


def _slow_order(name: str, axis: Labels, slow: Labels) -> list[int] | None:
    """Where each slow variable stands on this axis, if the labels tell."""
    pairs = [(key, key) for key in axis if key in slow] or [(a, b) for a in axis for b in slow]
    for own, other in pairs:
        ours, theirs = _keys(axis[own].values), _keys(slow[other].values)
        if len(set(ours)) == len(ours) and sorted(ours) == sorted(theirs):
            return [ours.index(key) for key in theirs]
        if axis[own].values.dtype.kind == "U" and set(ours) & set(theirs) and ours != theirs:
            raise InputError(
                f"The slow variables of {name} are {_shown(axis)}, and elsewhere they are "
                f"{_shown(slow)}. Give Lx, Ly and x_star the same labels."
            )
    return None

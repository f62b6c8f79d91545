"""Carry the coordinates of labelled input through to results and their files."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lrclosure.exceptions import InputError, listing
from lrclosure.netcdf import Variable

# Coordinates by name. Each is a scalar, or lies along "variable", "member" or "slow".
Labels = Mapping[str, Variable]


def label(dimension: str, values: Any, name: str, attributes: Mapping[str, Any]) -> Variable:
    """Values that are not numbers, such as dates, become text."""
    array = np.asarray(values)
    array = array if array.dtype.kind in "fiu" else array.astype(str)
    long_name, units = str(attributes.get("long_name", name)), str(attributes.get("units", ""))
    return Variable(dimension, array, long_name, units, is_label=True)


def along(labels: Labels, *dimensions: str) -> Labels:
    return {name: one for name, one in labels.items() if one.dimensions in dimensions}


def axis_labels(array: Any, axis: int, dimension: str, unnamed: str) -> Labels:
    """The labels along one axis of a pandas or xarray object, laid along `dimension`."""
    if hasattr(array, "iloc"):
        index, found = array.axes[axis], {}
        for k, name in enumerate(index.names):
            values = np.array(index.get_level_values(k).tolist())
            if name is not None or values.tolist() != list(range(len(values))):
                name = f"{unnamed}{k or ''}" if name is None else str(name)
                found[name] = label(dimension, values, name, {})
        return found
    if not getattr(array, "dims", ()):
        return {}
    own = array.dims[axis]
    stacked = getattr(array.indexes.get(own), "nlevels", 1) > 1  # then its levels are the labels
    return {
        str(name): label(dimension, coordinate.values, str(name), coordinate.attrs)
        for name, coordinate in array.coords.items()
        if coordinate.dims == (own,) and not (stacked and name == own)
    }


def slow_labels(array: Any, axis: int) -> Labels:
    return axis_labels(array, axis, "slow", unnamed="slow_name")


def require_same_order(x: Any, labels: Labels) -> None:
    """States are read by position, so labels on their last axis must not say otherwise."""
    for given in slow_labels(x, -1).values():
        for own in along(labels, "slow").values():
            theirs, ours = (np.asarray(one.values).astype(str).tolist() for one in (given, own))
            if theirs != ours and sorted(theirs) == sorted(ours):
                raise InputError(
                    f"x has its variables in the order {listing(theirs)}, and the closure has "
                    f"{listing(ours)}. Put them in that order."
                )


def concatenated(parts: Sequence[Labels], sizes: Sequence[int]) -> Labels:
    """The labels of variables set side by side. A part that lacks a label gets NaN, or no text."""
    joined = {name: one for part in parts for name, one in part.items()}
    for name, one in along(joined, "variable").items():
        blank = "" if one.values.dtype.kind == "U" else np.nan
        values = [
            np.broadcast_to(part[name].values if name in part else blank, size)
            for part, size in zip(parts, sizes, strict=True)
        ]
        joined[name] = one._replace(values=np.concatenate(values))
    return joined


def mirrored(labels: Labels, dimension: str, prefix: str) -> Labels:
    """The labels, and their copies for the second axis of a square matrix."""
    copies = {
        prefix + name: one._replace(dimensions=prefix + dimension)
        for name, one in along(labels, dimension).items()
    }
    return {**labels, **copies}


def with_labels(variables: Mapping[str, Variable], labels: Labels) -> dict[str, Variable]:
    """A label replaces the index of its own dimension, and gives way to any other variable."""
    result = dict(variables)
    for name, one in labels.items():
        # NetCDF takes few characters at the start of a name, and a list of names has no spaces.
        stored = re.sub(r"[\s/\x00-\x1f\x7f]", "_", name)[:60]
        while not stored[:1].isalnum() or (stored in result and one.dimensions != stored):
            stored = f"input_{stored}"
        result[stored] = one
    return result

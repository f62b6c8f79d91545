"""Which of the arrays in a NetCDF file make up the series."""

from collections.abc import Mapping
from dataclasses import replace

from lrclosure.exceptions import InputError, listing
from lrclosure.readers.assembly import Record
from lrclosure.readers.gridded.named_arrays import NamedArrays, records_side_by_side
from lrclosure.readers.request import Request


def selected_record(available: Mapping[str, tuple[NamedArrays, str]], request: Request) -> Record:
    """`available` gives the group and the name of each array by its path, such as fast/z."""
    timed = [
        path
        for path, (fields, name) in available.items()
        if fields.time_dimensions(fields.arrays[name])
    ]
    ranks = {path: len(fields.arrays[name].shape) for path, (fields, name) in available.items()}
    chosen = [_path(name, list(available)) for name in request.variables]
    if not chosen:
        groups = {fields for fields, _ in available.values()}
        is_data = {(fields, name) for fields in groups for name in fields.data_names()}
        data = [path for path in available if available[path] in is_data]
        candidates = [path for path in data if path in timed] or data
        chosen = [_largest([p for p in candidates if "/" not in p] or candidates, ranks)]
    leaves = [available[path][1] for path in chosen]
    titles = leaves if len(set(leaves)) == len(leaves) else chosen
    record = records_side_by_side(
        [
            available[path][0].record(leaf, title)
            for path, leaf, title in zip(chosen, leaves, titles, strict=True)
        ]
    )
    return _noting_unused(record, chosen, timed, request)


def _path(name: str, available: list[str]) -> str:
    found = [path for path in available if path == name.lstrip("/")]
    found = found or [path for path in available if path.endswith(f"/{name}")]
    if len(found) != 1:
        choices = ", ".join(found or available) or "none"
        raise InputError(f"There is no single variable {name!r}; choose among: {choices}.")
    return found[0]


def _largest(names: list[str], ranks: dict[str, int]) -> str:
    """The one variable with the most dimensions."""
    if not names:
        raise InputError("It holds no array of numbers besides coordinates and times.")
    found = [name for name in names if ranks[name] == max(ranks[other] for other in names)]
    if len(found) > 1:
        raise InputError(
            f"Cannot tell which variable is the series ({', '.join(names)}). Pass --variable, once "
            "for each that belongs to it, or in Python a list as variables=."
        )
    return found[0]


def _noting_unused(record: Record, used: list[str], timed: list[str], request: Request) -> Record:
    if not (unused := listing([name for name in timed if name not in used])):
        return record
    if request.variables:
        return replace(record, series=record.series.noting("left out", f"{unused} (not selected)"))
    text = f"Only {used[0]} is used, and not {unused}; see --variable."
    return replace(record, series=record.series.noting("left out", text, warn=True))

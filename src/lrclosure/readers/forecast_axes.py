"""Which dimensions of labelled forecasts are the start, the member and the lead.

What the data declare decides, and labels are matched and never paired by position.
"""

import warnings
from typing import Any, NamedTuple

from lrclosure.exceptions import InputError, TrustWarning, callers_level
from lrclosure.readers import names

ENSEMBLE, TRUTH = ("start", "member", "lead"), ("start", "lead")


class _Signs(NamedTuple):
    standard_name: str
    usual_names: set[str]
    kind: str  # of the NumPy type of its coordinate


_SIGNS = {
    "member": _Signs("realization", names.MEMBER, ""),
    "lead": _Signs("forecast_period", names.LEAD, "m"),
    "start": _Signs("forecast_reference_time", names.START, "M"),
}


def is_labelled(data: Any) -> bool:
    """xarray's own dim_0, dim_1 and so on say nothing."""
    return not all(str(one).startswith("dim_") for one in getattr(data, "dims", ()))


def with_roles(ensemble: Any, truth: Any) -> tuple[Any, Any]:
    """Labelled data get the dimensions of `ENSEMBLE` and `TRUTH`, under those names."""
    ours = theirs = {}
    if is_labelled(ensemble):
        ours = _declared("ensemble", ensemble, ENSEMBLE)
        extra = set(ensemble.dims) - set(getattr(truth, "dims", ensemble.dims)) - set(ours.values())
        if "member" not in ours and len(extra) == 1 and set(truth.dims) < set(ensemble.dims):
            ours["member"] = extra.pop()
        ensemble = _renamed("ensemble", ensemble, ours, ENSEMBLE)
    if is_labelled(truth):
        theirs = _declared("truth", truth, TRUTH)
        # Under another name, the times of a truth without leads may be those that are forecast.
        is_alike = "start" in theirs and theirs["start"] == ours.get("start")
        if "lead" not in theirs and is_alike and ensemble.sizes["lead"] == 1:
            truth, theirs["lead"] = truth.expand_dims("lead"), "lead"
        truth = _renamed("truth", truth, theirs, TRUTH)
    return ensemble, truth


def _declared(name: str, data: Any, roles: tuple[str, ...]) -> dict[str, Any]:
    """The dimension of each role that has one, or else its coordinate of a single value."""

    def strength(key: Any, role: str) -> int:
        signs, own = _SIGNS[role], dict(data.coords).get(key)
        standard_name = None if own is None else own.attrs.get("standard_name")
        is_typed = own is not None and own.dtype.kind == signs.kind and key != "valid_time"
        tests = (
            is_typed,
            str(key).lower() in signs.usual_names,
            standard_name == signs.standard_name,
        )
        return max(rank for rank, holds in enumerate([True, *tests, key == role]) if holds)

    found: dict[str, Any] = {}
    for keys in data.dims, [key for key, one in data.coords.items() if not one.dims]:
        for role in (one for one in _SIGNS if one in roles and one not in found):
            ranks = {key: strength(key, role) for key in keys if key not in found.values()}
            best = [key for key, rank in ranks.items() if 0 < rank == max(ranks.values())]
            if len(best) > 1:
                raise InputError(
                    f"In {name}, each of {best} could be the {role}. Name one '{role}'."
                )
            if best:
                found[role] = best[0]
    return found


def _renamed(name: str, data: Any, found: dict[str, Any], roles: tuple[str, ...]) -> Any:
    missing = [role for role in roles if role not in found]
    others = [one for one in data.dims if one not in (*found.values(), "variable")]
    if len(missing) == len(others) == 1 and "variable" in data.dims:  # nothing else is left
        found = found | {missing.pop(): others[0]}
    if missing:
        raise InputError(
            f"Cannot tell which of the dimensions of {name}, ({', '.join(map(str, data.dims))}), "
            f"is the {missing[0]}. Name it '{missing[0]}', or add it with expand_dims."
        )
    for role, key in found.items():
        data = data if key in data.dims else data.expand_dims(key)
        data = data if key == role else data.drop_vars(role, errors="ignore").rename({key: role})
    return data


def matched(ensemble: Any, truth: Any) -> tuple[list[Any], list[Any]]:
    """The arrays of each, in the same order, with the dimensions of the roles first."""
    ours, theirs = _arrays(ensemble, ENSEMBLE), _arrays(truth, TRUTH)
    if not (is_labelled(ensemble) and is_labelled(truth)):
        return list(ours.values()), list(theirs.values())
    if hasattr(ensemble, "data_vars") and hasattr(truth, "data_vars"):
        if lacking := [key for key in ours if key not in theirs]:
            raise InputError(f"truth lacks the variables {lacking}; give both the same ones.")
        pairs = [_aligned(ours[key], theirs[key]) for key in ours]
    else:
        pairs = [_aligned(_as_one(ours), _as_one(theirs))]
    return [one for one, _ in pairs], [one for _, one in pairs]


def _arrays(data: Any, roles: tuple[str, ...]) -> dict[Any, Any]:
    """Of a Dataset, only the fields of numbers that have every role."""
    if not hasattr(data, "data_vars"):
        return {None: data.transpose(*roles, ...) if is_labelled(data) else data}
    numbers = {key: one for key, one in data.data_vars.items() if one.dtype.kind in "fiub"}
    fields = {key: one for key, one in numbers.items() if set(roles) <= set(one.dims)}
    if not fields:
        raise InputError(f"No variable of the Dataset has numbers over ({', '.join(roles)}).")
    for key in (k for k in numbers if k not in fields and set(TRUTH) <= set(numbers[k].dims)):
        doubt = f"{key} has no members, and is not scored. Drop it, or give it members."
        warnings.warn(doubt, TrustWarning, stacklevel=callers_level())
    return {key: one.transpose(*roles, ...) for key, one in fields.items()}


def _as_one(arrays: dict[Any, Any]) -> Any:
    import xarray

    first, *others = arrays.values()
    if not others:
        return first
    return xarray.Dataset(arrays).to_dataarray("variable").transpose(..., "variable")


def _aligned(ours: Any, theirs: Any) -> tuple[Any, Any]:
    """One dimension may have another name in the truth."""
    ours, theirs = (
        one.squeeze(
            [d for d in one.dims if d not in (*other.dims, "member") and one.sizes[d] == 1],
            drop=True,
        )
        for one, other in ((ours, theirs), (theirs, ours))
    )
    only_ours = [one for one in ours.dims if one not in (*theirs.dims, "member")]
    only_theirs = [one for one in theirs.dims if one not in ours.dims]
    if len(only_ours) != len(only_theirs) or len(only_ours) > 1:
        raise InputError(
            f"Only the ensemble has the dimensions {only_ours}, and only the truth {only_theirs}. "
            "Give them the same names."
        )
    for name, other in zip(only_ours, only_theirs, strict=True):
        theirs = theirs.drop_vars(name, errors="ignore").rename({other: name})
    for name in theirs.dims:
        shared = [key for key in ours.coords if key in theirs.coords and ours[key].dims == (name,)]
        if shared:
            key = name if name in shared else shared[0]
            wanted, own = ours[key].to_index(), theirs[key].to_index()
            if not wanted.equals(own):
                if not (own.is_unique and wanted.isin(own).all()):
                    raise InputError(
                        f"ensemble and truth differ in their {key} labels; match them."
                    )
                theirs = theirs.isel({name: own.get_indexer(wanted)})
    return ours, theirs.transpose(*(one for one in ours.dims if one != "member"))

"""The files that `diagnose_run` writes: one set of curves for all variables, or one for each."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from lrclosure import netcdf
from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.diagnostics.statistics import Diagnostics, diagnostics_from, diagnostics_variables
from lrclosure.diagnostics.uncertainty import Refits
from lrclosure.netcdf import Variable

POOLED = ""  # in place of a variable's name, for the paper's diagnostics
BY_VARIABLE = "set of diagnostics by variable"
UNSTABLE = "note of an unstable run"
STATUS = {UNSTABLE: "unstable", netcdf.NOTE: "not built"}
_COUNTERS = {"x": "bin", "lag": "lag_number"}  # the dimensions, where each variable has its grids


class Diagnosed(NamedTuple):
    diagnostics: Diagnostics | None  # None unless the status is "ran" or "at rest"
    refits: Refits | None
    doubts: str
    status: str = "ran"


def stored_form(found: Mapping[str, Diagnostics], ring: bool) -> tuple[str, dict[str, Variable]]:
    """The kind of artifact, and its variables."""
    if POOLED in found:
        return "diagnostics", diagnostics_variables(found[POOLED])
    each = [diagnostics_variables(one) for one in found.values()]
    first, variables = each[0], {"variable": Variable("variable", list(found), "slow variable")}
    for grid, counter in _COUNTERS.items():
        variables[counter] = netcdf.index(counter, len(first[grid].values), f"number of the {grid}")
    lacking = [name for name, one in DIAGNOSTICS.items() if one.needs_ring and not ring]
    for name, one in first.items():
        if name == "member":
            variables[name] = one
        elif name.removeprefix("member_") not in lacking:
            dimensions = ["variable", *(_COUNTERS.get(d, d) for d in one.dimensions.split())]
            values = np.array([own[name].values for own in each])
            variables[name] = one._replace(dimensions=" ".join(dimensions), values=values)
    return BY_VARIABLE, variables


def _by_variable(stored: Mapping[str, Any]) -> dict[str, Diagnostics]:
    if "variable" not in stored:
        return {POOLED: diagnostics_from(stored)}
    keys = [key for key in stored if key in _COUNTERS or key.startswith("member_")]
    return {
        name: diagnostics_from({key: stored[key][k] for key in keys} | {"labels": {}})
        for k, name in enumerate(stored["variable"])
    }


def load_by_variable(path: str, like: Mapping[str, Any] | None = None) -> dict[str, Diagnosed]:
    """A model without curves does not know its variables, and gets those of `like`."""
    with netcdf.open_artifact(path) as file:
        if file.kind in STATUS:
            lacking = Diagnosed(None, None, file.warnings, STATUS[file.kind])
            return dict.fromkeys(like or [POOLED], lacking)
        own, *runs = (_by_variable(netcdf.contents(g)) for g in [file, *file.groups.values()])
        share = float(file.refit_share)
        doubts = file.warnings
        status = getattr(file, "status", "ran")
    refits = {name: Refits([run[name] for run in runs], share) for name in own if len(runs) > 1}
    return {name: Diagnosed(one, refits.get(name), doubts, status) for name, one in own.items()}


def load_diagnosed(path: str) -> Diagnosed:
    return load_by_variable(path)[POOLED]

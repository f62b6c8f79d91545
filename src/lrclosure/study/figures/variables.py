"""Keep a figure of many variables readable: a few in full, and the errors of all at a glance."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lrclosure import plotting
from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.study.artifacts.diagnostics import POOLED

_WORST = 2


def shown_variables(errors: Mapping[str, Any], diagnostics: list[str], most: int) -> dict[str, str]:
    """Each with its caption: all if they are few, or else the worst and some typical ones.

    They are ranked by their largest error in these diagnostics, under the best closure.
    """
    if "variable" not in errors:
        return {POOLED: ""}
    names = list(errors["variable"])
    if len(names) <= most:
        return {name: name for name in names}
    columns = [list(errors["diagnostic"]).index(name) for name in diagnostics]
    largest = errors["error"][..., columns].max(axis=-1)
    best = np.lexsort([largest.mean(axis=1), 1 - errors["stable"]])[0]
    order, typical = np.argsort(-largest[best], kind="stable"), most - _WORST
    ranks = _WORST + (len(names) - _WORST) * np.arange(1, typical + 1) // (typical + 1)
    return {
        names[order[rank]]: f"{names[order[rank]]}, {_standing(rank, len(names))}"
        for rank in [*range(_WORST), *ranks]
    }


def _standing(rank: int, count: int) -> str:
    words = ["the worst", "the second worst"][rank] if rank < _WORST else f"number {rank + 1}"
    return f"{words} of {count}"


def overview(axes: Any, errors: Mapping[str, Any], name: str) -> None:
    """The error of every variable under each closure, and the noise floor."""
    column = list(errors["diagnostic"]).index(name)
    for k in np.flatnonzero(errors["stable"]):
        style = {"color": plotting.LINES[1 + k]["color"], "ms": 2.5, "fillstyle": "none"}
        axes.plot(errors["error"][k, :, column], plotting.MARKERS[k], **style)
    if "reference_floor" in errors:
        axes.plot(errors["reference_floor"][0, :, column], color="0.6", label="noise floor")
    axes.set_yscale("symlog", linthresh=0.01)
    axes.set_ylim(bottom=0)
    axes.set(title=DIAGNOSTICS[name].words, xlabel="slow variable, by number", ylabel="error")
    axes.locator_params(axis="x", integer=True)

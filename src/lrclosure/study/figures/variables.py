"""Keep a figure of many variables readable: a few in full, and the errors of all at a glance."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lrclosure import plotting
from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.study.task import Task

_MOST_NAMED = 12  # variables along an axis


def shown_variables(task: Task, names: list[str], most: int) -> list[str]:
    """Those that the config chooses. Otherwise the observables, and then evenly spaced variables.

    The choice does not depend on the results, so every regime shows the same variables.
    """
    figures = task.params["figures"]
    if chosen := [name for name in figures["variables"] if name in names]:
        return chosen
    observables = [name for name in names if name in figures["observables"]][:most]
    own = [name for name in names if name not in figures["observables"]]
    places = np.linspace(0, len(own) - 1, min(most - len(observables), len(own))).round()
    return observables + [own[int(place)] for place in places]


def label_of(task: Task, name: str) -> str:
    """Of a variable or a parameter. The config's label may hold mathematics, and a name may not."""
    return str(task.params["figures"]["labels"].get(name, plotting.literal(name)))


def overview(axes: Any, errors: Mapping[str, Any], name: str) -> None:
    """The error of every variable under each closure, and the noise floor."""
    column, names = list(errors["diagnostic"]).index(name), list(errors["variable"])
    for k in np.flatnonzero(errors["stable"]):
        color = plotting.LINES[1 + k % (len(plotting.LINES) - 1)]["color"]
        marker = plotting.MARKERS[k % len(plotting.MARKERS)]
        axes.plot(errors["error"][k, :, column], marker, color=color, ms=2.5, fillstyle="none")
    if "reference_floor" in errors:
        axes.plot(errors["reference_floor"][0, :, column], color="0.6", label="noise floor")
    axes.set_yscale("symlog", linthresh=0.01)
    axes.set_ylim(bottom=0)
    axes.set(title=DIAGNOSTICS[name].words, ylabel="error")
    ticks = np.unique(np.linspace(0, len(names) - 1, _MOST_NAMED).round().astype(int))
    axes.set_xticks(ticks, [plotting.literal(names[k]) for k in ticks], rotation=90, fontsize=7)

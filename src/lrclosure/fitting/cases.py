"""The systems that one closure must serve: the user's model, other models, and steady drives."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from lrclosure.arrays import Array, finite_array
from lrclosure.closures.angles import checked_periods, wrapped
from lrclosure.exceptions import InputError
from lrclosure.labels import require_same_order, slow_labels
from lrclosure.systems.drive import drive_value
from lrclosure.systems.sameness import FastPart


class Case(NamedTuple):
    name: str
    f: Any
    anchors: Array  # (state, variable): x0, and the states at which the closure must hold
    dt: float
    part: FastPart
    drive: Array | None = None  # steady


def checked_anchors(x0: Any, states: Any) -> Array:
    """x0 and then the further states, over (state, variable)."""
    start = np.atleast_1d(finite_array("x0", x0))
    if start.ndim != 1 or not start.size:
        raise InputError(f"x0 has shape {start.shape}; give one slow state, as a vector.")
    further = np.empty((0, len(start))) if states is None else finite_array("states", states)
    if further.ndim < 2:
        further = further.reshape(-1, 1) if len(start) == 1 else further.reshape(1, -1)
    if further.shape[1:] != start.shape:
        raise InputError(
            f"states has shape {further.shape}; give (state, {len(start)}), to match x0."
        )
    return np.vstack([start, further])


def further_cases(
    first: Case, x0: Any, periods: Array | None, also: Any, drives: Any
) -> list[Case]:
    """`also` holds Systems, and `drives` holds steady drives of each system."""
    size, cases = first.anchors.shape[1], []
    for name, system in _named("also", also, "Systems"):
        if not all(hasattr(system, key) for key in ("f", "fast", "coupling", "start")):
            raise InputError(f"{name} is a {type(system).__name__}; give a System.")
        if len(system.start) != size:
            raise InputError(f"{name} has {len(system.start)} slow variables, and not {size}.")
        require_same_order(system.x0, slow_labels(x0, 0))
        own = checked_periods(system.periods, size)
        if own is not None and (periods is None or not np.array_equal(own, periods)):
            raise InputError(f"{name} has other periods; one closure needs the same angles.")
        anchors = wrapped(checked_anchors(system.x0, system.states), periods)
        part = FastPart(system.fast, system.coupling, system.epsilon)
        cases.append(Case(name, system.f, anchors, system.dt, part))
    systems = [first, *cases]
    for name, drive in _named("drives", drives, "steady drives"):
        if callable(drive):
            raise InputError(
                f"{name} is a function. Give steady drives that span its values, such as its "
                "least, its middle and its greatest."
            )
        steady = np.zeros(size) + drive_value(drive, size, name)
        for system in systems:
            label = f"{system.name} under {name}" if len(systems) > 1 else name
            cases.append(system._replace(name=label, anchors=system.anchors[:1], drive=steady))
    return cases


def _named(argument: str, items: Any, kind: str) -> list[tuple[str, Any]]:
    if isinstance(items, Mapping):
        return [(str(name), item) for name, item in items.items()]
    try:
        return [(f"{argument}[{k}]", item) for k, item in enumerate(() if items is None else items)]
    except TypeError:
        raise InputError(
            f"{argument} is a {type(items).__name__}; give a list of {kind}."
        ) from None

"""The closures of the study: how each is labelled, and which rule builds it."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from lrclosure.exceptions import InputError


class Entry(NamedTuple):
    label: str
    rule: str
    compared: bool = True  # whether `comparison` ranks it
    reruns: str = ""  # another closure, whose file it runs at half the step


CLOSURES = {
    "linear_response": Entry("linear response", "build_closure"),
    "zero_order": Entry("zero order", "build_closure"),
    "transposed": Entry("R* transposed", "build_closure", compared=False),
    "stochastic": Entry("stochastic", "build_closure"),
    "blended": Entry("blended", "build_blended"),
    "wilks": Entry("Wilks", "build_wilks"),
    "series": Entry("series", "build_series"),
    "probed": Entry("probed", "build_probed"),
    "probed_paper_budget": Entry("probed, paper's budget", "build_probed"),
    "probed_half_step": Entry("probed, half the step", "build_probed", reruns="probed"),
    "probed_shared": Entry("probed, shared over the forcings", "build_probed", compared=False),
}

PAPER = ["linear_response", "zero_order"]
FOR_ANY_MODEL = [*PAPER, "stochastic", "probed"]


def checked_name(name: str) -> str:
    """Of a user's own closure, in a config."""
    is_plain = re.fullmatch(r"(?!(full|fast)$|boosted)[A-Za-z]\w*", name, re.ASCII)
    if not is_plain or (name in CLOSURES and name != "probed_shared"):
        raise ValueError(f"give {name!r} a name of letters and digits that no model of ours has")
    return name


class Catalogue:
    """The closures that a model has, and the user's own. A user's name hides one of ours."""

    def __init__(self, own: Iterable[str] = (), ours: Iterable[str] = CLOSURES) -> None:
        self.entries = {name: CLOSURES[name] for name in ours}
        self.entries |= {name: Entry(name, "import_closure") for name in own}
        self.compared = [name for name, entry in self.entries.items() if entry.compared]

    def entry(self, closure: str) -> Entry:
        if closure not in self.entries:
            lack = "Only Lorenz 96 has the" if closure in CLOSURES else "There is no"
            raise InputError(f"{lack} closure {closure!r}; choose among {list(self.entries)}.")
        return self.entries[closure]

    def labels(self, models: list[str]) -> dict[str, str]:
        return {name: self.entries[name].label if name in self.entries else name for name in models}

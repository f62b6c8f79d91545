"""The closures of the study: how each is labelled, and which rule builds it."""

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
    "probed": Entry("probed", "build_probed"),
    "probed_paper_budget": Entry("probed, paper's budget", "build_probed"),
    "probed_half_step": Entry("probed, half the step", "build_probed", reruns="probed"),
}

PAPER = ["linear_response", "zero_order"]
COMPARED = [name for name, entry in CLOSURES.items() if entry.compared]


def entry(closure: str) -> Entry:
    if closure not in CLOSURES:
        raise InputError(f"There is no closure {closure!r}; choose among {list(CLOSURES)}.")
    return CLOSURES[closure]


def labels(models: list[str]) -> dict[str, str]:
    return {name: CLOSURES[name].label if name in CLOSURES else name for name in models}

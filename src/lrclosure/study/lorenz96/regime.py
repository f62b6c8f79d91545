"""A regime, and the one way in which its name is written."""

import math
import re
from itertools import groupby
from typing import NamedTuple

from lrclosure.exceptions import InputError
from lrclosure.study.naming import number_name

_PANELS_PER_SHEET = 16


class Regime(NamedTuple):
    coupling: float
    fast_forcing: float
    slow_forcing: float

    @property
    def name(self) -> str:
        return "lambda{}_Fy{}_Fx{}".format(*map(number_name, self))

    @classmethod
    def parse(cls, name: str) -> "Regime":
        match = re.fullmatch(r"lambda(.+)_Fy(.+)_Fx(.+)", name)
        try:
            values = [float(part) for part in match.groups()] if match else []
        except ValueError:
            values = []
        if not values or not all(map(math.isfinite, values)):
            raise InputError(f"{name!r} is not a regime; write one like lambda0.3_Fy8_Fx6.")
        regime = cls(*values)
        if regime.name != name:
            raise InputError(
                f"Write the regime {name} as {regime.name}, so that it has one folder."
            )
        return regime


# How each parameter heads a column, in plain text and in LaTeX.
HEADERS = {
    "coupling": ("λ", r"$\lambda$"),
    "fast_forcing": ("Fy", "$F_y$"),
    "slow_forcing": ("Fx", "$F_x$"),
}
MEANINGS = {
    "coupling": "coupling lambda",
    "fast_forcing": "forcing Fy of the fast variables",
    "slow_forcing": "forcing Fx of the slow variables",
}


def regime_title(name: str) -> str:
    return "λ = {}, Fy = {}, Fx = {}".format(*map(number_name, Regime.parse(name)))


def sheets(regimes: list[Regime]) -> dict[str, list[str]]:
    """The regimes of each figure: one coupling's, over further pages if they are many."""
    found = {}
    for coupling, group in groupby(regimes, lambda regime: regime.coupling):
        names = [regime.name for regime in group]
        for page, first in enumerate(range(0, len(names), _PANELS_PER_SHEET), start=1):
            sheet = f"lambda{number_name(coupling)}" + (f"_page{page}" if page > 1 else "")
            found[sheet] = names[first : first + _PANELS_PER_SHEET]
    return found

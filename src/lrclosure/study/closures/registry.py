"""The closures of the study. To add one, write its module here and list it in CLOSURES."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from lrclosure.study.config import Config

PAPER_BUDGET = 10_000.0  # fast time units


@dataclass(frozen=True)
class Recipe:
    """`module` has a function build(task, model) that returns a `Built`."""

    label: str
    module: str
    needs: tuple[str, ...] = ()  # among "fast", "response", "tangent" and "training"
    settings: Callable[[Config], dict[str, Any]] = lambda config: {}
    compared: bool = True


def _probing(config: Config, budget: float | str) -> dict[str, Any]:
    return config.probed.model_dump() | {
        "budget": config.fast.members * config.fast.duration if budget == "auto" else budget,
        "fast_dt": config.fast.dt,
        "slow_dt": config.reduced.dt,
    }


CLOSURES = {
    "linear_response": Recipe("linear response", "linear_response", ("response",)),
    "zero_order": Recipe("zero order", "zero_order", ("response",)),
    "transposed": Recipe("R* transposed", "transposed", ("response",), compared=False),
    "stochastic": Recipe("stochastic", "stochastic", ("response",)),
    "blended": Recipe(
        "blended", "blended", ("response", "tangent"), lambda c: {"tolerance": c.blended.tolerance}
    ),
    "wilks": Recipe("Wilks", "wilks", ("training",), lambda c: {"degree": c.wilks.degree}),
    "probed": Recipe("probed", "probed", settings=lambda c: _probing(c, c.probed.budget)),
    "probed_paper_budget": Recipe(
        "probed, paper's budget", "probed", settings=lambda c: _probing(c, PAPER_BUDGET)
    ),
}

PAPER = ("linear_response", "zero_order")
COMPARED = tuple(name for name, recipe in CLOSURES.items() if recipe.compared)

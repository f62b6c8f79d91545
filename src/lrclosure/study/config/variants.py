"""Variations of the settings, each run beside the study under results/variants/."""

from dataclasses import dataclass
from typing import Any

from lrclosure.exceptions import InputError
from lrclosure.study.config.loading import merged
from lrclosure.study.config.sections import Section

BASE = "results"


@dataclass(frozen=True)
class Variant:
    label: str
    overrides: dict[str, Any]
    borrowed: tuple[str, ...] = ()  # the rules whose results it takes from the study


class Variants:
    """The settings of the study and of each variant, by the folder that holds its results."""

    def __init__(self, config: Section) -> None:
        self._variants: dict[str, Variant] = {}
        self._configs = {BASE: config}

    def add(self, variants: dict[str, Variant]) -> None:
        self._variants |= {root_of(name): variant for name, variant in variants.items()}

    def config(self, root: str) -> Section:
        if root not in self._configs:
            if root not in self._variants:
                raise InputError(f"There is no {root}; choose among {[BASE, *self._variants]}.")
            base = self._configs[BASE]
            settings = merged(base.model_dump(), self._variants[root].overrides)
            self._configs[root] = base.model_validate(settings)
        return self._configs[root]

    def borrowed(self, root: str) -> tuple[str, ...]:
        return self._variants[root].borrowed


def root_of(variant: str) -> str:
    return f"{BASE}/variants/{variant}"

"""The settings of an experiment, which both studies share."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, model_validator

from lrclosure.study.config.sections import Number, Section, Whole
from lrclosure.study.users_functions import checked_reference

Time = Annotated[Number, Field(gt=0)]
_FEW_FULL_MEMBERS = 8  # where the full model is too costly for a long run


class Experiment(Section):
    shape: Literal["step", "ramp", "cycle"] | None = None
    size: Number | list[Number] | dict[str, Number] | None = None
    period: Time | None = None
    drive: Annotated[str, AfterValidator(checked_reference)] | None = None
    duration: Time
    members: Annotated[Whole, Field(ge=2, le=10**6)] = 256
    full_members: Annotated[Whole, Field(ge=0, le=10**6)] | Literal["auto"] = "auto"

    @model_validator(mode="after")
    def _is_one_drive(self) -> "Experiment":
        if self.drive and (self.shape or self.size is not None):
            raise ValueError("give either a drive, or a shape and a size, and not both")
        if not self.drive and (self.shape is None or self.size is None):
            raise ValueError('give a shape and a size, or a drive such as "drives.py:emissions"')
        if (self.shape == "cycle") != (self.period is not None):
            raise ValueError("give a period if the shape is cycle, and only then")
        if self.full_members == 1:
            raise ValueError("give full_members as 0, or as 2 or more")
        return self

    def members_of(self, model: str, has_full_run: bool) -> int:
        if model != "full":
            return self.members
        if self.full_members != "auto":
            return self.full_members
        return self.members if has_full_run else min(self.members, _FEW_FULL_MEMBERS)

    def conflicts(self, name: str, variables: list[str]) -> list[str]:
        key = f"experiments.{name}.size"
        if isinstance(self.size, list) and len(self.size) != len(variables):
            return [f"{key} has {len(self.size)} values: give one, or {len(variables)}"]
        unknown = (
            [one for one in self.size if one not in variables]
            if isinstance(self.size, dict)
            else []
        )
        return [
            f"{key} names {one}, which is no slow variable: use one like {variables[0]}"
            for one in unknown
        ]


def _named(experiments: dict[str, Experiment | None]) -> dict[str, Experiment]:
    """An experiment that is set to null is left out."""
    for name in experiments:
        if not re.fullmatch(r"\w+", name, re.ASCII):
            raise ValueError(f"give {name!r} a name of letters, digits and underscores")
    return {name: one for name, one in experiments.items() if one is not None}


Experiments = Annotated[dict[str, Experiment | None], AfterValidator(_named)]

"""The settings of a study of the user's own model. What is `auto` follows from the model."""

import math
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from lrclosure.study.catalogue import CLOSURES, FOR_ANY_MODEL, checked_name
from lrclosure.study.config.experiments import Experiments
from lrclosure.study.config.sections import (
    Bins,
    Cluster,
    Ensemble,
    Limits,
    Members,
    Number,
    Probed,
    Resamples,
    Section,
    Seed,
    Starts,
    Whole,
    listed,
)
from lrclosure.study.naming import Quoted, Value, value_name
from lrclosure.study.system.regimes import parsed_value
from lrclosure.study.users_functions import checked_reference, is_function

# A model may count time in any unit, such as seconds over a million years.
Time = Annotated[Number, Field(gt=0)]
Auto = Literal["auto"]

# The tables and study.nc have a column or a dimension for each parameter, and these beside them.
_TAKEN = re.compile(
    r"(absolute_)?error(_low|_high)?|(noise|reference)_floor|closure|model|regime|variable|"
    r"diagnostic|status|warnings|(full_)?doubts|stable|outside|x|bin|lag(_number)?|lead|pdf|"
    r"\w*correlation|(rmse|spread|crps|energy_score|energy_ratio)(_low|_high)?|ratios"
)
_WRITTEN_BY_THE_STUDY = "results", ".snakemake"


def _existing(path: str) -> str:
    if not Path(path).exists():
        raise ValueError(f"there is no {Path(path).absolute()}; correct the path")
    return Path(path).as_posix()


def _python_file(path: str) -> str:
    if not (path.endswith(".py") and Path(path).is_file()):
        raise ValueError("give a Python file, such as `lrclosure init --system` writes")
    return path


def _values(given: Any) -> list[Value]:
    """Equal numbers, such as 8 and 8.0, are one value."""
    found: dict[str, Value] = {}
    for one in listed(given):
        value = one
        if isinstance(one, str):
            value = str(one) if isinstance(one, Quoted) else parsed_value(one)
        is_word = isinstance(value, str) and re.fullmatch(r"[\w.+-]+", value, re.ASCII)
        if not (is_word or (isinstance(value, int | float) and math.isfinite(value))):
            raise ValueError("give finite numbers, true or false, or words without spaces")
        # The disks of a Mac take no notice of case.
        folder = value_name(value).lower() if sys.platform == "darwin" else value_name(value)
        if (earlier := found.setdefault(folder, value)) != value:
            raise ValueError(f"{earlier!r} and {value!r} would share a folder; change one of them")
    if not found:
        raise ValueError("give at least one value")
    return list(found.values())


def _parameters(regimes: dict[str, Any]) -> dict[str, Any]:
    for name in regimes:
        if _TAKEN.fullmatch(name):
            raise ValueError(f"the tables have a {name} of their own; rename that parameter")
    return regimes


def _files_in(path: Path, seen: set[Path]) -> Iterator[Path]:
    """Links are followed. The folders that have been `seen` are left out, as are environments."""
    if path.is_file():
        yield path
    elif path.is_dir() and path.resolve() not in seen:
        seen.add(path.resolve())
        for inner in sorted(path.iterdir()):
            if inner.name not in ("__pycache__", ".git") and not (inner / "pyvenv.cfg").exists():
                yield from _files_in(inner, seen)


def _closures(given: Any) -> dict[str, str]:
    """The source of each closure by its name. One of our own closures is its own source."""
    found: dict[str, str] = {}
    for entry in listed(given):
        for name, source in entry.items() if isinstance(entry, dict) else [(None, entry)]:
            if not isinstance(source, str):
                raise ValueError("give names of closures, files or functions")
            if is_function(source):
                name = checked_name(name or checked_reference(source).rpartition(":")[2])
            elif source.endswith(".nc"):
                name = checked_name(name or _name_of_file(source))
            elif source in FOR_ANY_MODEL and name in (None, source):
                name = source
            else:
                lack = "only Lorenz 96 has the" if source in CLOSURES else "there is no"
                raise ValueError(
                    f"{lack} closure {source}; give one of {', '.join(FOR_ANY_MODEL)}, a file such "
                    'as "fits/{regime}.nc", or a function such as "mine.py:network"'
                )
            if found.setdefault(name, source) != source:
                raise ValueError(
                    f"two closures are called {name}; write one as {{other_name: {source}}}"
                )
    if not found:
        raise ValueError("give at least one closure")
    return found


def _name_of_file(path: str) -> str:
    """
    >>> _name_of_file("fits/{regime}.nc"), _name_of_file("old/net_{regime}.nc")
    ('fits', 'net')
    """
    words = (
        re.sub(r"\W+", "_", part, flags=re.ASCII).strip("_")
        for part in Path(path.replace("{regime}", "")[:-3] + "_").parts
    )
    return next(filter(None, reversed(list(words))), "own")


class Source(Section):
    file: Annotated[str, AfterValidator(_existing), AfterValidator(_python_file)]
    depends_on: Annotated[
        list[Annotated[str, AfterValidator(_existing)]], BeforeValidator(listed)
    ] = []

    @property
    def files(self) -> list[str]:
        """The model's file and all that it depends on. A folder stands for the files in it."""
        seen = {Path(name).resolve() for name in _WRITTEN_BY_THE_STUDY}
        found = (file for path in self.depends_on for file in _files_in(Path(path), seen))
        return list(dict.fromkeys([self.file, *(file.as_posix() for file in found)]))


class Step(Section):
    dt: Time | Auto = "auto"


class Full(Step):
    members: Members | Auto = "auto"
    duration: Annotated[Number, Field(ge=0)] | Auto = "auto"


class Checks(Section):
    budget: Time | Auto = "auto"


class SelfConsistent(Section):
    iterations: Annotated[Whole, Field(ge=1, le=100)] = 8
    tolerance: Time = 0.25  # in deviations


class Figures(Section):
    variables: Annotated[list[str], BeforeValidator(listed)] = []
    labels: dict[str, str] = {}


class Slow(Section):
    members: Members = 4
    duration: Time
    spin_up: Annotated[Number, Field(ge=0)] | Auto = "auto"
    interval: Time | Auto = "auto"


class Fast(Section):
    members: Members = 4
    duration: Time | Auto = "auto"
    window: Time | Auto = "auto"
    spin_up: Annotated[Number, Field(ge=0)] | Auto = "auto"
    dt: Time | Auto = "auto"
    interval: Time | Auto = "auto"


class DiagnosticsSettings(Section):
    bins: Bins = 50
    limits: Limits | Auto = "auto"
    max_lag: Time | Auto = "auto"
    resamples: Resamples = 1000


class Fit(Probed):
    """Without the limits that suit the times of Lorenz 96."""

    budget: Time | Auto = "auto"
    hold: Time | Auto = "auto"
    dt: Time | Auto = "auto"
    shared_over: Annotated[list[str], BeforeValidator(listed)] = []


class Forecast(Section):
    starts: Starts = 100
    members: Ensemble = 8
    lead: Time | Auto = "auto"


class SystemConfig(Section):
    system: Source
    seed: Seed = 2011
    regimes: Annotated[
        dict[str, Annotated[Any, AfterValidator(_values)]], AfterValidator(_parameters)
    ] = {}
    slow: Slow
    full: Full = Full()
    reduced: Step = Step()
    fast: Fast = Fast()
    x_star: Number | list[Number] | Literal["full_mean", "self_consistent"] = "full_mean"
    self_consistent: SelfConsistent = SelfConsistent()
    diagnostics: DiagnosticsSettings = DiagnosticsSettings()
    discard_trajectories: bool = False
    cluster: Cluster = Cluster()
    probed: Fit = Fit()
    forecast: Forecast = Forecast()
    closures: Annotated[Any, AfterValidator(_closures)] = [
        "linear_response",
        "zero_order",
        "probed",
    ]
    observables: dict[str, Annotated[str, AfterValidator(checked_reference)]] = {}
    checks: Checks = Checks()
    experiments: Experiments = {}
    figures: Figures = Figures()

    @property
    def has_full_run(self) -> bool:
        return self.full.duration != 0

    @model_validator(mode="before")
    @classmethod
    def _in_full(cls, given: dict[str, Any]) -> dict[str, Any]:
        """`system` may be the file alone. An empty `slow` makes the refusal name its duration."""
        source = given["system"]
        return (
            {"slow": {}} | given | ({"system": {"file": source}} if isinstance(source, str) else {})
        )

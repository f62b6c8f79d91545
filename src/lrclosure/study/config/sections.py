"""The kinds of value, and the sections, that the settings of every model share."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field


def _not_a_switch(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("give a number")
    return value


def _integer(value: Any) -> Any:
    """Let '1e3' stand for 1000."""
    return float(value) if isinstance(value, str) and "e" in value.lower()[1:-1] else value


def listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


Number = Annotated[float, BeforeValidator(_not_a_switch), Field(allow_inf_nan=False)]
Whole = Annotated[int, BeforeValidator(_integer), BeforeValidator(_not_a_switch)]
Positive = Annotated[Number, Field(gt=0, le=1e9)]
SpinUp = Annotated[Number, Field(ge=0, le=1e9)]
Members = Annotated[Whole, Field(ge=1, le=10_000)]
Bins = Annotated[Whole, Field(ge=2, le=10_000)]
Limits = Annotated[list[Number], Field(min_length=2, max_length=2)]
Resamples = Annotated[Whole, Field(ge=100, le=10_000)]
Starts = Annotated[Whole, Field(ge=10, le=10_000)]
Ensemble = Annotated[Whole, Field(ge=2, le=1000)]
Seed = Annotated[Whole, Field(ge=0)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, validate_default=True)

    def value(self, key: str) -> Any:
        """Of a key within one of its sections, such as slow.members."""
        section, name = key.split(".")
        return getattr(getattr(self, section), name)


class Cluster(Section):
    """The most that one job may ask for."""

    max_memory_mb: Annotated[Whole, Field(ge=1)] = 256_000
    max_minutes: Annotated[Whole, Field(ge=1)] = 10_080


class Probed(Section):
    budget: Positive | Literal["auto"] = "auto"
    tolerance: Positive | Literal["auto"] = "auto"
    hold: Positive | Literal["auto"] = "auto"
    passes: Annotated[Whole, Field(ge=1, le=10)] | Literal["auto"] = "auto"
    degree: Annotated[Whole, Field(ge=1, le=6)] | Literal["auto"] = "auto"
    terms: Annotated[Whole, Field(ge=1, le=1000)] | Literal["auto"] = "auto"
    dt: Positive | Literal["auto"] = "auto"
    refits: Annotated[Whole, Field(ge=0, le=100)] | Literal["auto"] = "auto"

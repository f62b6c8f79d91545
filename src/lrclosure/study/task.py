"""What a stage, the function behind a rule, is given."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from lrclosure import netcdf
from lrclosure.exceptions import BlowUpError, InputError
from lrclosure.study.checkpoint import Checkpoint
from lrclosure.study.provenance.receipts import is_result


class _Declared:
    """Params, read as attributes."""

    def __init__(self, params: Mapping[str, Any], section: str = "") -> None:
        self._params, self._section = params, section

    def __getattr__(self, key: str) -> Any:
        if key not in self._params:
            raise AttributeError(f"The rule does not have {self._section}{key} among its params.")
        value = self._params[key]
        return _Declared(value, f"{key}.") if isinstance(value, dict) else value


@dataclass(frozen=True)
class Task:
    name: str
    wildcards: Mapping[str, str]
    params: Mapping[str, Any]
    inputs: Mapping[str, Any]  # a path, or a list of paths, by name
    outputs: list[str]
    threads: int = 1
    fingerprint: str = ""
    checkpoint: Checkpoint | None = None
    spent: dict[str, Any] = field(default_factory=dict)  # see `spend`

    @property
    def settings(self) -> Any:
        """The config, with only the keys that the rule has among its params.

        So a stage cannot use a setting whose change would fail to rerun it.
        """
        return _Declared(self.params)

    @property
    def made_inputs(self) -> list[str]:
        """Those that other jobs made, and not the user's own files."""
        groups = (self.inputs[name] for name in sorted(self.inputs))
        paths = (path for one in groups for path in ([one] if isinstance(one, str) else one))
        return [str(path) for path in paths if is_result(path)]

    def output(self, ending: str = ".nc") -> str:
        (path,) = (path for path in self.outputs if path.endswith(ending))
        return path

    @cached_property
    def root_seed(self) -> int:
        """The config's seed. A stage that draws no random numbers takes it from its input."""
        if "seed" in self.params:
            return int(self.params["seed"])
        with netcdf.open_artifact(self.made_inputs[0]) as file:
            return int(file.root_seed)

    @property
    def seed(self) -> int:
        return derived_seed(self.root_seed, self.name)

    def spend(self, steps: float, purpose: str) -> None:
        """Note steps of the fast system for the table of costs, before the artifact is begun."""
        if steps:
            total = self.spent.get("steps", 0) + round(steps)
            self.spent.update(steps=total, purpose=purpose, regime=self.params.get("regime", {}))

    def attributes(self) -> dict[str, Any]:
        """What an artifact says of its origin: the settings and the cost of every job up to it."""
        upstream: dict[str, Any] = {}
        costs: dict[str, Any] = {}
        for path in self.made_inputs:
            with netcdf.open_artifact(path) as file:
                upstream |= json.loads(file.upstream_settings)
                upstream[file.job] = json.loads(file.settings)
                costs |= json.loads(getattr(file, "fast_steps", "{}"))
        costs |= {self.name: self.spent} if self.spent else {}
        return ({"fast_steps": json.dumps(costs)} if costs else {}) | {
            "job": self.name,
            "settings": json.dumps(self._flat_params(), sort_keys=True),
            "upstream_settings": json.dumps(upstream, sort_keys=True),
            "seed": self.seed,
            "root_seed": str(self.root_seed),
            "fingerprint": self.fingerprint,
        }

    def regime_attributes(self) -> dict[str, str]:
        """The name of the job's regime, and its parameters as JSON, from which tables are made."""
        return {"regime": self.wildcards["regime"], "parameters": json.dumps(self.params["regime"])}

    def write(self, kind: str, variables: Mapping[str, netcdf.Variable], **attributes: Any) -> None:
        netcdf.write(self.output(), kind, variables, attributes | self.attributes())

    def _flat_params(self) -> dict[str, Any]:
        """The params, with each section's keys at the top level unless they would clash there."""
        flat: dict[str, Any] = {}
        for name, value in self.params.items():
            fits = isinstance(value, dict) and not value.keys() & {*flat, *self.params} - {name}
            flat |= value if fits else {name: value}
        return flat


def derived_seed(root_seed: int | str, name: str) -> int:
    return int(hashlib.sha256(json.dumps([root_seed, name]).encode()).hexdigest()[:12], 16)


@contextmanager
def blaming(model: str, step_key: str, note: str = "") -> Iterator[None]:
    """Name the model that blew up, and the setting that cures it."""
    try:
        yield
    except BlowUpError as error:
        raise InputError(f"Model {model}: {error} Try halving {step_key}.{note}") from None

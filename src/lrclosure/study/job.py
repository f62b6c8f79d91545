"""The planned side of a job: all that decides its result, and what it will cost."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from lrclosure.study.code_digest import code_digest
from lrclosure.study.receipts import derived_seed, digest, in_order


@dataclass(frozen=True)
class Cost:
    """Rough figures for one core, beyond starting Python."""

    seconds: float = 10
    megabytes: float = 0
    batches: int = 1  # pieces that threads can work on at once


@dataclass(frozen=True, eq=False)
class Job:
    rule: str
    wildcards: dict[str, str]
    path: str  # its first output
    function: str  # module:function, within lrclosure.study
    root_seed: int
    settings: dict[str, Any] = field(default_factory=dict)
    inputs: dict[str, Any] = field(default_factory=dict)  # a Job, or a list of them, by name
    cost: Cost = Cost()
    plugins: tuple[str, ...] = ()  # modules that the function imports by name

    @property
    def name(self) -> str:
        """The job's identity. A variant of the study shares it, and so shares the seed."""
        parts = (value for key, value in sorted(self.wildcards.items())[::-1] if key != "root")
        return " ".join([self.rule, *parts])

    @property
    def upstream(self) -> list[Job]:
        return in_order(self.inputs)

    def depends_on(self, *rules: str) -> bool:
        return any(job.rule in rules or job.depends_on(*rules) for job in self.upstream)

    @cached_property
    def ticket(self) -> dict[str, Any]:
        """The one plain dict that Snakemake tracks and hands to `run_job`."""
        function = f"lrclosure.study.{self.function}"
        decisive = {
            "name": self.name,
            "function": function,
            "code": code_digest(function.split(":")[0], *self.plugins),
            "settings": self.settings,
            "root_seed": str(self.root_seed),
            "seed": derived_seed(self.root_seed, self.name),
            "upstream": digest([job.fingerprint for job in self.upstream]),
        }
        place = {"path": self.path, "rule": self.rule, "wildcards": self.wildcards}
        return decisive | place | {"fingerprint": digest(decisive)}

    @property
    def fingerprint(self) -> str:
        """Changes with the settings or code of this job, or of any job before it."""
        return str(self.ticket["fingerprint"])

"""Join the plan to Snakemake: the functions that the rules call."""

import math
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.exceptions import InputError
from lrclosure.study import receipts
from lrclosure.study.config_loading import load_config
from lrclosure.study.job import Job
from lrclosure.study.products import Products

_BASE_MEGABYTES = 600  # Python, its libraries, and Snakemake on the compute node
_LONG_SECONDS = 30  # a run this long is worth threads even when other jobs could use the cores


def _only_reporting() -> bool:
    options = {word.split("=")[0] for word in sys.argv}
    return "--report" in options and "--report-after-run" not in options


class Study:
    diagnostics = tuple(DIAGNOSTICS)

    def __init__(self, workflow: Any, overrides: dict[str, Any]) -> None:
        try:
            self.config = load_config(overrides, [Path(name) for name in workflow.configfiles])
        except InputError as error:
            sys.exit(str(error))
        self._workflow, self._plan = workflow, Products(self.config)

    def target(self, name: str) -> Callable[[Any], list[str]]:
        return lambda wildcards: [job.path for job in self._plan.target(name)]

    def inputs(self, rule: str) -> Callable[[Any], dict[str, Any]]:
        """A job's input files. A job with no valid receipt is also marked to run."""

        def paths(wildcards: Any) -> dict[str, Any]:
            job = self._job(rule, wildcards)
            if self._workflow.is_main_process and not receipts.vouches(job.path, job.fingerprint):
                if _only_reporting():
                    sys.exit(
                        f"{job.path} is missing, or belongs to other settings or code. Run the "
                        "study first, and give --report the settings of that run."
                    )
                self._workflow.dag.forcefiles.add(job.path)  # what --forcerun FILE does
            return {
                name: [one.path for one in source] if isinstance(source, list) else source.path
                for name, source in job.inputs.items()
            }

        return paths

    def ticket(self, rule: str) -> Callable[[Any], dict[str, Any]]:
        return lambda wildcards: self._job(rule, wildcards).ticket

    def threads(self, rule: str) -> Callable[[Any], int]:
        """Snakemake lowers the answer to the cores that it has."""

        def count(wildcards: Any) -> int:
            cost = self._job(rule, wildcards).cost
            return cost.batches if cost.seconds > _LONG_SECONDS or self._one_regime else 1

        return count

    @property
    def all_cores(self) -> int:
        """A cluster job has its cores to itself already."""
        alone = self._workflow.non_local_exec or self._workflow.remote_exec
        return 1 if alone else self._workflow.resource_settings.cores or 1

    def resources(self, rule: str) -> dict[str, Callable[[Any, int], int]]:
        """Room for a node several times slower, and twice as much on each retry."""

        def megabytes(wildcards: Any, attempt: int) -> int:
            needed = _BASE_MEGABYTES + self._job(rule, wildcards).cost.megabytes
            return math.ceil(needed) * 2 ** (attempt - 1)

        def minutes(wildcards: Any, attempt: int) -> int:
            return math.ceil(5 + 4 * self._job(rule, wildcards).cost.seconds / 60) * 2 ** (
                attempt - 1
            )

        return {"mem_mb": megabytes, "runtime": minutes}

    def set_aside_outdated(self) -> None:
        """Move tables, figures and reports of other settings or code to results/outdated/.

        Runs and other per-regime files stay, since they are dear and state their own settings.
        """
        moved = kept = 0
        for receipt in receipts.everything():
            present = [path for path in map(Path, receipt["files"]) if path.exists()]
            if not present or self._is_current(receipt):
                continue
            if receipt["wildcards"].keys() & {"regime", "ring"}:
                kept += len(present)
                continue
            for path in present:
                aside = receipts.RESULTS / "outdated" / path.relative_to(receipts.RESULTS)
                aside.parent.mkdir(parents=True, exist_ok=True)
                path.replace(aside)
            receipts.revoke(receipt["path"])
            moved += len(present)
        if moved:
            print(
                f"Moved {moved} files of other settings or code to results/outdated/.",
                file=sys.stderr,
            )
        if kept:
            print(
                f"{kept} per-regime files that this run did not need belong to other settings or "
                "code. Each is rebuilt when it is asked for.",
                file=sys.stderr,
            )

    @property
    def _one_regime(self) -> bool:
        targets = self._workflow.dag_settings.targets
        return len(self._plan.regimes) == 1 or (len(targets) == 1 and "regimes/" in min(targets))

    def _is_current(self, receipt: dict[str, Any]) -> bool:
        try:
            job = self._plan.job(receipt["rule"], **receipt["wildcards"])
        except (InputError, AttributeError):  # a job that these settings or this version lack
            return False
        return job.fingerprint == receipts.fingerprint(job.path)

    def _job(self, rule: str, wildcards: Any) -> Job:
        try:
            return self._plan.job(rule, **dict(wildcards.items()))
        except ValueError as error:
            sys.exit(f"Cannot plan {rule}: {error}")

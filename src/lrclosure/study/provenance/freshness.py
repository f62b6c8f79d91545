"""Hold each job's recipe against its receipt, and tell Snakemake the verdict through file times."""

import json
import os
import sys
import time
import uuid
from collections.abc import Callable, Collection, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from snakemake.io import ancient

from lrclosure.atomic import write_text
from lrclosure.study.provenance import archive, receipts
from lrclosure.study.provenance.code_digest import change_times, digest_of, file_called
from lrclosure.study.provenance.recipes import Recipe, Recipes, explaining
from lrclosure.version import __version__

_STAMPS = Path(".snakemake/stamps")
_OTHER_RELEASE = (
    "results/ was made by another release of lrclosure, so what you ask for is computed again. "
    f"The old tables and figures go to {archive.FOLDER}/, and the runs under regimes/ are "
    "replaced. To keep everything, rename results/ first."
)
_TICK = 10**6  # nanoseconds by which a result must be newer than its script


class Freshness:
    def __init__(self, recipes: Recipes, workflow: Any) -> None:
        self.recipes, self._workflow = recipes, workflow
        self.models_code: Collection[str] = ()  # the files that a user's model loads
        self._current: dict[Recipe, bool] = {}
        self._times: dict[Recipe, int] = {}
        self._stamps: dict[Recipe, Path] = {}
        self._written: set[Path] = set()
        self._said: set[str] = set()

    def stamp(self) -> Callable[[Any], Any]:
        """An input that looks ancient while the job's receipt holds, and brand new otherwise."""

        @cache
        def rule() -> str:
            return self.recipes.rule_with_stamp(path)

        @explaining
        def path(wildcards: Any) -> Any:
            recipe = self.recipes.of(rule(), dict(wildcards.items()))
            if recipe not in self._stamps:
                self._stamps[recipe] = self._prepare(recipe)
            stamp = str(self._stamps[recipe])
            return ancient(stamp) if self._is_current(recipe) else stamp

        return path

    def anything_was_rebuilt(self) -> bool:
        """Not so after --touch, which changes file times and no receipt."""
        stale = (recipe for recipe in self._stamps if not self._is_current(recipe))
        return any(map(self._receipt_holds, stale))

    def _prepare(self, recipe: Recipe) -> Path:
        # A folder for each: Snakemake lists a folder once, and overlooks what is added later.
        # In a dry run no job reads its stamp, so those that are outdated can share one.
        current = self._is_current(recipe)
        folder = "dry_run" if self._workflow.dryrun and not current else recipe.fingerprint
        stamp = _STAMPS / folder / "recipe.json"
        if not current:
            if _only_reporting():
                sys.exit(
                    f"{recipe.path} is missing, or belongs to other settings or code. Run the "
                    "study first, and give --report the settings of that run."
                )
            self._explain(recipe)
            if self._will_run_jobs():
                self._keep_replaced(recipe)
        if stamp not in self._written and not (current and stamp.exists()):
            _write_stamp(stamp, recipe)
            self._written.add(stamp)
        self._settle(recipe)
        if settings := self._workflow.execution_settings:
            os.environ[receipts.LATENCY_WAIT] = str(settings.latency_wait)
        return stamp

    def _will_run_jobs(self) -> bool:
        workflow = self._workflow
        executes = workflow.executor_plugin and not (workflow.dryrun or workflow.touch)
        return bool(executes and workflow.is_main_process)

    def _keep_replaced(self, recipe: Recipe) -> None:
        """Snakemake deletes a job's outputs before it starts, and runs no hooks in a module."""
        receipt = receipts.read(recipe.path)
        published = list(filter(archive.is_published, receipts.present(recipe.outputs)))
        is_other = receipt.get("fingerprint") != recipe.fingerprint or self._edited_further(receipt)
        if published and (is_other or receipts.altered(receipt)):
            archive.keep(published)
            self._say(f"Tables and figures that this run replaces are kept in {archive.FOLDER}/.")

    def _say(self, line: str) -> None:
        if line not in self._said:
            self._said.add(line)
            print(line, file=sys.stderr)

    def _is_current(self, recipe: Recipe) -> bool:
        """As it was before this run."""
        if recipe not in self._current:
            self._current[recipe] = self._receipt_holds(recipe)
        return self._current[recipe]

    def _receipt_holds(self, recipe: Recipe) -> bool:
        receipt = receipts.read(recipe.path)
        return receipt.get("fingerprint") == recipe.fingerprint and not any(
            self._faults(recipe, receipt)
        )

    def _faults(self, recipe: Recipe, receipt: receipts.Receipt) -> Iterator[str]:
        """What has happened to the job's files since it ran."""
        for path in receipts.altered(receipt):
            yield f"{path} is not the file that it wrote"
        if any(not path.endswith(".nc") and not Path(path).exists() for path in recipe.outputs):
            yield "one of its files is missing"  # a NetCDF file is rebuilt only when it is needed
        if edited := self._edited_further(receipt):
            yield f"the code of {_first_few(edited, ', ')} changed"
        for path, checksum in receipt["inputs"].items():
            if receipts.recorded_checksum(path) not in (None, checksum):
                yield f"{path} has been made anew"

    def _edited_further(self, receipt: receipts.Receipt) -> list[str]:
        """Among the code that the job, or one before it, loaded beyond its plan."""
        further = receipt.get("further_code", {})
        return [
            name
            for name, one in further.items()
            if digest_of(file_called(name, self.models_code)) != one
        ]

    def _explain(self, recipe: Recipe) -> None:
        receipt = receipts.read(recipe.path)
        if receipt and receipt.get("release") != __version__:
            self._say(_OTHER_RELEASE)
            return
        if not receipt:
            reasons = ["its files have no valid receipt"] if Path(recipe.path).exists() else []
        elif receipt["fingerprint"] == recipe.fingerprint:
            reasons = list(self._faults(recipe, receipt))
        else:  # none if only a job before it has changed, which that job will say
            reasons = list(_changes(recipe, receipt))
        if reasons:
            self._say(f"{recipe.rule} is outdated: {_first_few(reasons, '; ')}.")

    def _settle(self, recipe: Recipe) -> int:
        """Put the times of current files in order, since a copy scrambles them; give the latest."""
        if recipe not in self._times:
            now = time.time_ns()
            before = [recipe.script.stat().st_mtime_ns + _TICK, *map(self._settle, recipe.upstream)]
            earliest = latest = min(now, max(before))
            for path in receipts.present(recipe.outputs):
                modified = path.stat().st_mtime_ns
                # No stamp would be newer than a file from the future.
                if modified > now or (modified < earliest and self._is_current(recipe)):
                    self._set_time(path, earliest)
                latest = max(latest, path.stat().st_mtime_ns)
            self._times[recipe] = latest
        return self._times[recipe]

    def _set_time(self, path: Path, nanoseconds: int) -> None:
        """Only its owner may choose a file's time, but anyone who may write it can make it now."""
        try:
            os.utime(path, ns=(nanoseconds, nanoseconds))
        except OSError:
            try:
                os.utime(path)
            except OSError as error:
                self._say(
                    f"Current results may be computed again, since their times are out of order "
                    f"and cannot be set ({error.strerror}). Ask their owner for a dry run, or for "
                    "`chmod -R g+w results`."
                )


def _write_stamp(stamp: Path, recipe: Recipe) -> None:
    """The job copies the recipe from here into its receipt."""
    keys = "rule", "name", "fingerprint", "params", "code", "given_files"
    content = {
        "recipe": {key: getattr(recipe, key) for key in keys},
        "upstream": [one.fingerprint for one in recipe.upstream],
        "change_times": change_times(recipe.script),
        "nonce": uuid.uuid4().hex,  # Snakemake forgives a newer input whose content is the same
    }
    try:
        write_text(stamp, json.dumps(content))
    except OSError as error:
        sys.exit(str(error))


def _changes(recipe: Recipe, receipt: receipts.Receipt) -> Iterator[str]:
    """How the job's own settings and code differ from those of its receipt."""
    old, new = _dotted(receipt["params"]), _dotted(recipe.params)
    for key in sorted(old.keys() | new.keys()):
        if old.get(key) != new.get(key):
            change = f" from {old.get(key)} to {new.get(key)}"
            yield f"{key} changed" + (change if len(change) < 70 else "")
    if edited := [name for name, one in recipe.code.items() if receipt["code"].get(name) != one]:
        yield f"the code of {_first_few(edited, ', ')} changed"
    for path, checksum in recipe.given_files.items():
        if receipt.get("given_files", {}).get(path) != checksum:
            yield f"{path} changed"
    if receipt["inputs"].keys() != {one.path for one in recipe.upstream}:
        yield "it has other inputs"


def _first_few(items: list[str], separator: str) -> str:
    more = [f"and {len(items) - 4} more"] if len(items) > 4 else []
    return separator.join(items[:4] + more)


def _dotted(params: dict[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in params.items():
        is_section = isinstance(value, dict)
        flat |= {f"{name}.{k}": v for k, v in value.items()} if is_section else {name: value}
    return flat


def _only_reporting() -> bool:
    options = {word.split("=")[0] for word in sys.argv}
    return "--report" in options and "--report-after-run" not in options

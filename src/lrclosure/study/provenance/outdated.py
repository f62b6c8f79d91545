"""After a run, keep results of other settings or code from passing for current ones."""

import sys
from pathlib import Path

from lrclosure.study.provenance import archive, receipts
from lrclosure.study.provenance.freshness import Freshness
from lrclosure.study.provenance.receipts import Receipt
from lrclosure.study.provenance.recipes import Recipes


def set_aside_outdated(freshness: Freshness) -> None:
    """Runs and other per-regime files stay, since they are dear and state their own settings."""
    if not freshness.anything_was_rebuilt():
        name_outdated(freshness)
        return
    published, per_regime = _outdated(freshness.recipes)
    if moved := _files(published):
        archive.keep(moved)
        for path in moved:
            path.unlink()
        for receipt in published:
            receipts.revoke(receipt["path"])
        _say(f"Moved {len(moved)} files of other settings or code to results/outdated/.")
    if kept := _files(per_regime):
        _say(
            f"{len(kept)} per-regime files that this run did not need belong to other settings or "
            "code. Each is rebuilt when it is asked for."
        )


def name_outdated(freshness: Freshness) -> None:
    """For a run that has not replaced them, which leaves them where they are."""
    published, _ = _outdated(freshness.recipes)
    if stems := dict.fromkeys(f"{path.with_suffix('')}.*" for path in _files(published)):
        _say("These are outdated; they belong to other settings or code:", *stems)


def _outdated(recipes: Recipes) -> tuple[list[Receipt], list[Receipt]]:
    """The receipts of tables, figures and reports, and those of per-regime files."""
    published, per_regime = [], []
    for receipt in receipts.everything():
        try:
            planned = recipes.of(receipt["rule"], receipt["wildcards"]).fingerprint
        except (ValueError, AttributeError, KeyError, SystemExit):  # there is no such job now
            planned = None
        if receipt["wildcards"].keys() & {"regime", "ring"}:
            per_regime += [receipt] if planned != receipt["fingerprint"] else []
        elif planned != receipt["fingerprint"] or receipts.altered(receipt):
            published.append(receipt)
    return published, per_regime


def _files(found: list[Receipt]) -> list[Path]:
    return [path for receipt in found for path in receipts.present(receipt["files"])]


def _say(*lines: str) -> None:
    print(*lines, sep="\n    ", file=sys.stderr)

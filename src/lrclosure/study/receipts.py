"""Proof that a file in results/ came from given settings and code.

Snakemake keeps such records in .snakemake/, which a clone or a copy of results/ lacks, and then it
takes any file for current. A receipt travels with the results.
"""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from lrclosure.atomic import write_text

RESULTS = Path("results")
_FOLDER = RESULTS / ".receipts"


def digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:20]


def derived_seed(root_seed: int | str, name: str) -> int:
    return int(digest([root_seed, name])[:12], 16)


def in_order(inputs: Mapping[str, Any]) -> list[Any]:
    """A job's inputs as one list, in the order that the planned and the running job must share."""
    groups = (inputs[name] for name in sorted(inputs))
    return [one for group in groups for one in (group if isinstance(group, list) else [group])]


def _location(path: str) -> Path:
    return _FOLDER / f"{Path(path).relative_to(RESULTS)}.json"


def _checksum(path: Path) -> str | None:
    """Of the files that git may swap behind the workflow's back; NetCDF files are too large."""
    if path.suffix in (".nc", ".pdf") or not path.exists():
        return None
    return hashlib.sha256(path.read_bytes()).hexdigest()[:20]


def issue(ticket: dict[str, Any], outputs: Iterable[str]) -> None:
    receipt = {key: ticket[key] for key in ("path", "rule", "wildcards", "fingerprint")}
    receipt["files"] = {str(path): _checksum(Path(path)) for path in outputs}
    write_text(_location(ticket["path"]), json.dumps(receipt, indent=1) + "\n")


def revoke(path: str) -> None:
    _location(path).unlink(missing_ok=True)


def _read(location: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(location.read_bytes()))
    except (OSError, ValueError):
        return {}


def fingerprint(path: str) -> str | None:
    """The fingerprint of the job that made `path`, unless its files have been changed since."""
    return _fingerprint_if_intact(_read(_location(path)))


def _fingerprint_if_intact(receipt: dict[str, Any]) -> str | None:
    files = receipt.get("files", {}).items()
    intact = all(kept is None or _checksum(Path(name)) == kept for name, kept in files)
    return receipt.get("fingerprint") if intact else None


def vouches(path: str, expected: str) -> bool:
    """Whether the job that makes `path` need not run. Snakemake sees to missing NetCDF files."""
    receipt = _read(_location(path))
    present = (f.suffix == ".nc" or f.exists() for f in map(Path, receipt.get("files", {})))
    return _fingerprint_if_intact(receipt) == expected and all(present)


def everything() -> Iterator[dict[str, Any]]:
    return filter(None, map(_read, sorted(_FOLDER.rglob("*.json"))))

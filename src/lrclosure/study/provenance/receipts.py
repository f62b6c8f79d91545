"""Proof of what each file in results/ holds, and of the settings and code that made it.

Snakemake keeps such records in .snakemake/, which a clone or a copy of results/ lacks, and then it
takes any file for current. A receipt travels with the results.
"""

import hashlib
import json
import os
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import xxhash

from lrclosure.atomic import write_text
from lrclosure.study.provenance.code_digest import digest_of
from lrclosure.version import __version__

RESULTS = Path("results")
_FOLDER = RESULTS / ".receipts"
_KEYS = {"path", "rule", "wildcards", "fingerprint", "params", "code", "files", "inputs"}
_LARGE_BYTES = 2**22
LATENCY_WAIT = "LRCLOSURE_LATENCY_WAIT"  # the variable through which jobs learn that option

Receipt = dict[str, Any]


def is_result(path: str) -> bool:
    return path.startswith(f"{RESULTS}/")


def checksum(path: str | Path) -> str:
    with Path(path).open("rb") as file:
        content = hashlib.file_digest(file, xxhash.xxh3_64)
        return f"{file.tell()}:{content.hexdigest()}"


@cache  # every job may have the same large file
def given_checksum(path: str) -> str:
    """Of an input that no job makes. That of Python code leaves out its comments and layout."""
    return (path.endswith(".py") and digest_of(Path(path).absolute())) or checksum(path)


def _location(output: str) -> Path:
    return _FOLDER / f"{Path(output).relative_to(RESULTS)}.json"


def issue(recipe: dict[str, Any], inputs: dict[str, str], outputs: list[str]) -> None:
    """It is filed under the job's first output. `inputs` maps each path to its checksum."""
    files = {path: checksum(path) for path in outputs}
    receipt = recipe | {"path": outputs[0], "inputs": inputs, "files": files}
    receipt["release"] = __version__
    write_text(_location(outputs[0]), json.dumps(receipt, indent=1) + "\n")


def revoke(output: str) -> None:
    _location(output).unlink(missing_ok=True)


def _load(location: Path) -> Receipt:
    """Empty if it is missing or damaged."""
    with suppress(OSError, ValueError, TypeError):
        receipt = dict(json.loads(location.read_bytes()))
        if receipt.keys() >= _KEYS:
            return receipt
    return {}


def read(output: str) -> Receipt:
    return _load(_location(output))


def awaited(outputs: list[str]) -> list[Receipt]:
    """A shared disk may show a receipt late, and --latency-wait covers only declared files."""
    deadline = time.monotonic() + float(os.environ.get(LATENCY_WAIT, 0))
    for location in map(_location, outputs):
        while not _load(location) and time.monotonic() < deadline:
            time.sleep(0.5)
            with suppress(OSError):
                list(location.parent.iterdir())  # which makes NFS look again
    return [read(output) for output in outputs]


def everything() -> Iterator[Receipt]:
    return filter(None, map(_load, sorted(_FOLDER.rglob("*.json"))))


def recorded_checksum(output: str) -> str | None:
    return read(output).get("files", {}).get(output)


def present(paths: Iterable[str]) -> list[Path]:
    return [path for path in map(Path, paths) if path.exists()]


def altered(receipt: Receipt) -> list[str]:
    """The files that are there, and are not what the job wrote.

    A large file is read only if it has been touched since the receipt was. A job checks all of its
    inputs again, in full, before it uses them.
    """
    location, found, reread = _location(receipt["path"]), [], False
    for path in present(receipt["files"]):
        status, expected = path.stat(), receipt["files"][str(path)]
        if status.st_size > _LARGE_BYTES and str(expected).startswith(f"{status.st_size}:"):
            if status.st_ctime_ns < location.stat().st_mtime_ns:
                continue
            reread = True
        if checksum(path) != expected:
            found.append(str(path))
    if reread and not found:
        with suppress(OSError):
            location.touch()
    return found

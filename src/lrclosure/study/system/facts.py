"""What the planning must know of a user's model. It is found out once, and kept in .snakemake/.

The model never enters Snakemake's own process, which a crash or a heavy import would burden.
"""

import hashlib
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from lrclosure.atomic import write_text
from lrclosure.exceptions import InputError
from lrclosure.study.provenance.code_digest import digest_of
from lrclosure.study.provenance.receipts import given_checksum
from lrclosure.study.system.regimes import Parameters
from lrclosure.study.system.settings import Source
from lrclosure.version import __version__

_FOLDER = Path(".snakemake/models")


class Pace(NamedTuple):
    """As measured on the machine that plans. It decides resources, and never a result."""

    full_step: float  # seconds for one member
    reduced_step: float
    start_up: float  # seconds to import, build and compile the model
    megabytes: float


class Facts(NamedTuple):
    slow: int
    fast: int
    dt: float
    fast_dt: float
    epsilon: float
    ring: bool
    names: list[str]
    pace: Pace
    code: dict[str, str]  # the digest of each of the user's files that the model loads


def facts_of(
    source: Source, regimes: Mapping[str, Parameters], sharing: Mapping[str, Parameters]
) -> dict[str, Facts]:
    """Raises an InputError if the model is at fault.

    `sharing` gives some regimes the parameters of another, whose fast part they must share.
    """
    # Which helpers the model finds depends on where the study lies, and on Python's path.
    whereabouts = str(Path.cwd()), os.environ.get("PYTHONPATH")
    model = [__version__, whereabouts, [(path, given_checksum(path)) for path in source.files]]
    places = {
        name: _place([model, parameters, sharing.get(name)]) for name, parameters in regimes.items()
    }
    known = {name: facts for name, path in places.items() if (facts := _recalled(path))}
    if unknown := {name: one for name, one in regimes.items() if name not in known}:
        print(f"Trying {source.file} in {len(unknown)} regime(s).", file=sys.stderr)
        answer = _examine({"file": source.file, "regimes": unknown, "sharing": sharing})
        for name, facts in answer["facts"].items():
            write_text(places[name], json.dumps(facts))
            known[name] = _as_facts(facts)
    return {name: known[name] for name in regimes}


def _place(identity: Any) -> Path:
    return _FOLDER / f"{hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:20]}.json"


def _as_facts(stored: list[Any]) -> Facts:
    return Facts._make([*stored[:-2], Pace(*stored[-2]), stored[-1]])


def _recalled(path: Path) -> Facts | None:
    """None if they are missing or damaged, or if a module that the model imports has changed."""
    with suppress(OSError, ValueError, TypeError, KeyError):
        facts = _as_facts(json.loads(path.read_bytes()))
        if all(digest_of(Path(file)) == digest for file, digest in facts.code.items()):
            return facts
    return None


def _examine(asked: dict[str, Any]) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        request, answer = Path(folder, "request"), Path(folder, "answer")
        request.write_text(json.dumps(asked))
        # With -P, a file in the working folder cannot take the place of a library.
        python = [sys.executable, "-P", "-X", "faulthandler"]
        command = [*python, "-m", "lrclosure.study.system.examination", str(request), str(answer)]
        ended = subprocess.run(
            command, capture_output=True, text=True, errors="replace", check=False
        )
        if not answer.exists():
            raise InputError(
                f"{asked['file']} ended Python with status {ended.returncode} when it was tried. "
                f"Check the compiled code that it calls. It said:\n{ended.stderr[:1500]}"
            )
        found: dict[str, Any] = json.loads(answer.read_bytes())
    if "refusal" in found:
        raise InputError(found["refusal"])
    return found

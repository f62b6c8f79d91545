"""Let a long simulation carry on where a killed attempt left off.

Twice a minute, a job adds a segment to a hidden folder beside its output. A segment has the state
of the run, and the samples since the segment before. Its name has a digest of the job's settings,
code and inputs, its number, and its checksum.
"""

import hashlib
import json
import pickle
import shutil
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from lrclosure.atomic import replacing
from lrclosure.study.progress import log
from lrclosure.study.provenance.receipts import checksum
from lrclosure.version import library_versions

SECONDS = 30.0


class Checkpoint:
    """`identity` gives all that the samples depend on. It raises an error if that is in doubt."""

    def __init__(self, output: str, identity: Callable[[], Any]) -> None:
        self._folder = Path(output).with_name(f".{Path(output).name}.checkpoint")
        self._identity, self._saved_at = identity, time.monotonic()
        self._segments: list[Path] = []
        self._key = ""

    def resume(self, layout: Any) -> Any:
        """The latest state, or None. `layout` is whatever else its meaning depends on.

        Segments of another job, and those from a damaged one on, are deleted.
        """
        self._key = self._digest(layout)
        for path in sorted(self._folder.glob("*")):
            if path.name == self._name(path):
                self._segments.append(path)
            else:
                path.unlink()
        if not self._segments:
            return None
        log.info("carrying on from checkpoint %d", len(self._segments))
        return next(_records(self._segments[-1]))

    def folder_for(self, name: str) -> Path:
        """For work that keeps a checkpoint of its own. Those of another job are deleted."""
        key = self._key = self._key or self._digest(None)  # the job may load more code meanwhile
        for path in self._folder.glob("*"):
            if not path.name.startswith(key):
                shutil.rmtree(path, ignore_errors=True)
        return self._folder / f"{key}_{name}"

    def samples(self) -> Iterator[Any]:
        """All that have been saved, in order."""
        for segment in self._segments:
            records = _records(segment)
            next(records)
            yield from records

    @property
    def is_due(self) -> bool:
        return time.monotonic() - self._saved_at > SECONDS

    def save(self, state: Any, samples: Iterable[Any]) -> None:
        self._identity()
        self._saved_at, unnamed = time.monotonic(), self._folder / "unnamed"
        with replacing(unnamed) as partial, partial.open("wb") as file:
            pickle.dump(state, file)
            for record in samples:
                pickle.dump(record, file)
        self._segments.append(unnamed.rename(self._folder / self._name(unnamed)))

    def discard(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)

    def _digest(self, layout: Any) -> str:
        described = json.dumps([self._identity(), layout, library_versions()], sort_keys=True)
        return hashlib.sha256(described.encode()).hexdigest()[:20]

    def _name(self, path: Path) -> str:
        """What this file must be called, to be the next segment."""
        return f"{self._key}_{len(self._segments):07}_{checksum(path).replace(':', '_')}"


def _records(segment: Path) -> Iterator[Any]:
    with segment.open("rb") as file, suppress(EOFError):
        while True:
            yield pickle.load(file)

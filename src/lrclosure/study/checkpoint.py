"""Let a long simulation carry on where a killed attempt left off.

Twice a minute, a job adds a segment to one file in a hidden folder beside its output. A segment has
the samples since the segment before, and then the state of the run. The file is named by a
digest of the job's settings, code and inputs.
"""

import hashlib
import json
import os
import shutil
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

from lrclosure.records import append_records, sound_records
from lrclosure.study.progress import log
from lrclosure.version import library_versions

SECONDS = 30.0


class Checkpoint:
    """`identity` gives all that the samples depend on. It raises an error if that is in doubt."""

    def __init__(self, output: str, identity: Callable[[], Any]) -> None:
        self._folder = Path(output).with_name(f".{Path(output).name}.checkpoint")
        self._identity, self._saved_at = identity, time.monotonic()
        self._key, self._is_dropped = "", False

    def resume(self, layout: Any) -> Any:
        """The latest state, or None. `layout` is whatever else its meaning depends on.

        The file of another job, and the segments from a damaged one on, are deleted.
        """
        self._key, state, sound, count = self._digest(layout), None, 0, 0
        for path in set(self._folder.glob("*")) - {self._file}:
            path.unlink()
        for (is_state, value), end in sound_records(self._file):
            if is_state:
                state, sound, count = value, end, count + 1
        if self._file.exists():
            os.truncate(self._file, sound)
        if count:
            log.info("carrying on from checkpoint %d", count)
        return state

    def folder_for(self, name: str) -> Path:
        """For work that keeps a checkpoint of its own. Those of another job are deleted."""
        key = self._key = self._key or self._digest(None)  # the job may load more code meanwhile
        for path in self._folder.glob("*"):
            if not path.name.startswith(key):
                shutil.rmtree(path, ignore_errors=True)
        return self._folder / f"{key}_{name}"

    def samples(self) -> Iterator[Any]:
        """All that have been saved, in order."""
        return (value for (is_state, value), _ in sound_records(self._file) if not is_state)

    @property
    def is_due(self) -> bool:
        return not self._is_dropped and time.monotonic() - self._saved_at > SECONDS

    def save(self, state: Any, samples: Iterable[Any], room_needed: float = 0) -> None:
        """The checkpoint gives way if it would not leave `room_needed` bytes for the result."""
        self._identity()
        self._saved_at = time.monotonic()
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            append_records(self._file, chain(((False, one) for one in samples), [(True, state)]))
            self._is_dropped = shutil.disk_usage(self._folder).free < room_needed
        except OSError:
            self._is_dropped = True
        if self._is_dropped:
            self.discard()
            warnings.warn(
                "The disk has no room for a checkpoint; the job goes on without.", stacklevel=1
            )

    @property
    def _file(self) -> Path:
        return self._folder / self._key

    def discard(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)

    def _digest(self, layout: Any) -> str:
        described = json.dumps([self._identity(), layout, library_versions()], sort_keys=True)
        return hashlib.sha256(described.encode()).hexdigest()[:20]

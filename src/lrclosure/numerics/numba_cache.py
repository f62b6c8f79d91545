"""numba's cache on disk, made to survive damage. It rests on private classes of numba."""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import caching, serialize

_MOST_FILES = 200  # two for each kernel


class _CheckedFiles(caching.IndexDataCacheFile):
    """Takes a damaged file for a missing one. Damaged machine code would crash the process."""

    def _load_index(self) -> Any:
        with suppress(Exception):  # unpickling garbage can raise anything
            return super()._load_index()
        return {}

    def _save_data(self, name: str, data: Any) -> None:
        payload = serialize.dumps(data)
        super()._save_data(name, (hashlib.sha256(payload).digest(), payload))

    def _load_data(self, name: str) -> Any:
        with suppress(Exception):
            checksum, payload = super()._load_data(name)
            if hashlib.sha256(payload).digest() == checksum:
                return pickle.loads(payload)
        return None


class ForgivingCache(caching.FunctionCache):
    def __init__(self, function: Callable[..., Any], allocates: bool) -> None:
        super().__init__(function)
        self._allocates = allocates
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba would first import all of its compiler, which takes longer than a short run."""
        with suppress(Exception):
            if self._allocates:  # such code calls into numba's runtime, which that import sets up
                return super().load_overload(signature, context)
            return self._load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # the disk is full, another job removed a file, or numba changed
            super().save_overload(signature, compiled)
            files = Path(self.cache_path).glob("*.run_*.nb[ic]")
            for old in sorted(files, key=lambda file: file.stat().st_mtime)[:-_MOST_FILES]:
                old.unlink()

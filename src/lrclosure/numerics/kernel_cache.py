"""Keep compiled kernels on disk between jobs. A cache that fails costs time, and nothing else."""

import hashlib
import pickle
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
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


class _ForgivingCache(caching.FunctionCache):
    def __init__(self, function: Callable[..., Any], allocates: bool) -> None:
        super().__init__(function)
        self._allocates = allocates
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba would first import all of its compiler, which takes longer than a short run."""
        if self._allocates:  # such code calls into numba's runtime, which that import sets up
            return super().load_overload(signature, context)
        return self._load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # the disk is full or read-only, or another job removed a file
            super().save_overload(signature, compiled)
            files = Path(self.cache_path).glob("*.run_*.nb[ic]")
            for old in sorted(files, key=lambda file: file.stat().st_mtime)[:-_MOST_FILES]:
                old.unlink()


def cached_njit(
    function: Callable[..., Any], variant: object, uses: Sequence[ModuleType] = (), **options: Any
) -> Any:
    """Compile on first call. `variant` must name every size and dtype that the code depends on.

    numba overlooks an edit to a function that the compiled one calls. So the cache file's name has
    a digest of every file in the function's folder, and of the further modules that it `uses`.
    Jobs that compile different variants at once then have an index file each, too.
    """
    folder = Path(function.__code__.co_filename).parent
    paths = [*sorted(folder.glob("*.py")), *(Path(str(module.__file__)) for module in uses)]
    sources = [path.read_bytes() for path in paths]
    identity = (sources, variant, numba.__version__, numba.config.CPU_NAME)
    function.__qualname__ = f"run_{hashlib.sha256(repr(identity).encode()).hexdigest()[:16]}"
    compiled = numba.njit(nogil=True, **options)(function)
    with suppress(RuntimeError, OSError):  # no folder is writable: compile in every process
        compiled._cache = _ForgivingCache(function, allocates=options.get("_nrt", True))
    return compiled

"""Keep compiled kernels on disk between jobs. A cache that fails costs time, and nothing else."""

import hashlib
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

import numba

_STARTED = time.time()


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
    # After an edit since the start, the digest may not be that of the code in memory.
    if all(path.stat().st_ctime < _STARTED for path in paths):
        with suppress(Exception):  # no folder is writable, or numba's classes have changed
            from lrclosure.numerics.numba_cache import ForgivingCache

            compiled._cache = ForgivingCache(function, allocates=options.get("_nrt", True))
    return compiled

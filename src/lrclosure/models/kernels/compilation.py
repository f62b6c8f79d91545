"""Compile kernels for fixed sizes, and keep them on disk between jobs."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numba

from lrclosure.arrays import Array
from lrclosure.models.kernels.simd import CPU_FEATURES

# Without numba's runtime (_nrt), code that allocates does not compile.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

inlined = numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)


@dataclass(frozen=True)
class Kernel:
    """A model in the form that `runge_kutta.integrate` advances."""

    run: Callable[..., None]  # (work, constants, normals, recorded rows, out, steps per sample)
    constants: tuple[Any, ...]
    state_rows: Array  # where each variable lives in the work buffer
    shifts: Array  # what is added to each variable there
    work_rows: int
    normals_per_step: int = 0


def compile_cached(function: Callable[..., None], *variant: object) -> Callable[..., None]:
    """Compile on first call. `variant` must name every size and dtype that the code depends on.

    numba names cache files after the function. A digest in that name makes an edit to any kernel
    file a cache miss, which numba would overlook for a callee. It also keeps jobs that compile
    different variants at once from racing for one index file.
    """
    sources = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]
    identity = (sources, variant, numba.__version__, numba.config.CPU_NAME, CPU_FEATURES)
    function.__qualname__ = f"run_{hashlib.sha256(repr(identity).encode()).hexdigest()[:16]}"
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    with suppress(RuntimeError):  # no folder is writable: compile in every process
        compiled.enable_caching()
    return compiled

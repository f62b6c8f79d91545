"""What a kernel is, and how numba compiles it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numba

from lrclosure.arrays import Array
from lrclosure.numerics import simd
from lrclosure.numerics.kernel_cache import cached_njit

# Without numba's runtime (_nrt), code that allocates does not compile.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

inlined = numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)


@dataclass(frozen=True)
class Kernel:
    """A model in the form that `runge_kutta.integrate` advances."""

    run: Callable[..., None]  # (work, constants, recorded rows, their shifts, out, steps, drive)
    constants: tuple[Any, ...]
    state_rows: Array  # where each variable lives in the work buffer
    shifts: Array  # what is added to each variable there
    work_rows: int
    random_rows: slice | None = None  # the state of each lane's random numbers
    routines: tuple[Any, ...] = ()  # machine code that `constants` points to, held to keep it alive


def compile_cached(function: Callable[..., None], *variant: object) -> Callable[..., None]:
    """`variant` must name every size and dtype that the code depends on."""
    return cached_njit(function, (variant, simd.CPU_FEATURES), [simd], **_OPTIONS)

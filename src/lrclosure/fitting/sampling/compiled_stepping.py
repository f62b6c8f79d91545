"""Run `follow` in compiled code, for a model whose routines numba has all compiled.

The kernel gets the routines as addresses, so it is compiled once for all models.
"""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import register_jitable

from lrclosure.arrays import Array
from lrclosure.fitting.sampling import following
from lrclosure.fitting.sampling.following import follow, slow_slope
from lrclosure.numerics import arithmetic, compiled, runge_kutta
from lrclosure.numerics.arithmetic import PackedMatrix, add_product, add_scaled, fill, packed
from lrclosure.numerics.compiled import OPTIONS, compilable
from lrclosure.numerics.kernel_cache import cached_njit
from lrclosure.systems.calls import fast_work, protected, step_fast, store
from lrclosure.systems.compiled_loops import SLOW_TENDENCY

compilable(slow_slope)
register_jitable(**OPTIONS)(follow)


def _held(Ly: PackedMatrix, stations: Array, fast: int, dt: float) -> tuple[Any, ...]:
    """What `hold` needs besides the state: Ly, the stations, the step, and work space."""
    term, mean_z = np.empty(stations.shape[1]), np.empty(fast)
    return Ly, np.array(stations, order="C"), float(dt), term, mean_z, fast_work(term, mean_z)


_VECTOR, _MATRIX, _BLOCK = types.float64[::1], types.float64[:, ::1], types.float64[:, :, ::1]
_HELD = numba.typeof(_held(packed(np.zeros((0, 0))), np.zeros((0, 1)), 1, 1))
_HOLD = types.void(_VECTOR, _VECTOR, types.int64, _VECTOR, _HELD)


def _follow_each(
    f: Any,
    drive: Array,
    hold: Any,
    held: Any,
    x: Array,
    z: Array,
    term: Array,
    moves: Array,
    tick: float,
    out: Any,
) -> None:
    states, means, ends = out
    for k in range(len(x)):
        if not np.isnan(x[k, 0]):
            own = states[k], means[k], ends[k]
            follow(f, drive, hold, held, x[k], z[k], term[k], moves, tick, own)


@cache
def _kernel() -> Any:
    kernel = cached_njit(
        _follow_each, (), (arithmetic, compiled, runge_kutta, following), **OPTIONS
    )
    routines = types.FunctionType(SLOW_TENDENCY), _VECTOR, types.FunctionType(_HOLD), _HELD
    out = types.Tuple([_BLOCK, _BLOCK, _BLOCK])
    kernel.compile((*routines, _MATRIX, _MATRIX, _MATRIX, types.int64[::1], types.float64, out))
    kernel.disable_compile()  # so that the routines are converted to their addresses
    return kernel


@lru_cache
def _compiled_hold(rhs: Any, advance: Any, coupling: Any) -> Any:
    """`Routines.hold` for one chain. Of the three routines, those that the model lacks are None."""

    def add_term(mean: Array, share: float, z: Array, x: Array, held: Any) -> None:
        _, stations, _, term, _, work = held
        store(term, coupling, (protected(x, work[0]), protected(z, work[1])))
        add_scaled(mean[: len(x)], mean[: len(x)], share, term)
        for k in range(len(stations)):
            own = mean[(k + 1) * len(x) : (k + 2) * len(x)]
            store(term, coupling, (protected(stations[k], work[0]), protected(z, work[1])))
            add_scaled(own, own, share, term)

    def add_z(mean: Array, share: float, z: Array, x: Array, held: Any) -> None:
        _, _, _, _, mean_z, _ = held
        add_scaled(mean_z, mean_z, share, z)

    add = compilable(add_term if coupling else add_z)
    by_matrix = coupling is None  # a constant, so numba compiles the product only if it is needed

    def hold(z: Array, x: Array, steps: int, mean: Array, held: Any) -> None:
        Ly, _, dt, _, mean_z, work = held
        fill(mean, 0.0)
        fill(mean_z, 0.0)
        for done in range(steps + 1):
            add(mean, (1.0 if 0 < done < steps else 0.5) / steps, z, x, held)
            if done < steps:
                step_fast(rhs, advance, z, x, dt, work)
        if by_matrix:
            add_product(mean, Ly, mean_z)

    return numba.njit(_HOLD, nogil=True, _nrt=False)(hold)  # counts no references


def compiled_follower(fast: Any, coupling: Any, Ly: Array | None) -> Callable[..., None]:
    """It takes f, the drive, the arguments of `follow` from x on, and then the stations."""
    hold = _compiled_hold(fast.rhs, fast.advance, coupling if Ly is None else None)
    matrix = packed(np.zeros((0, 0)) if Ly is None else Ly)

    def run(
        f: Any,
        drive: Array,
        x: Array,
        z: Array,
        term: Array,
        moves: Array,
        tick: float,
        out: Any,
        stations: Array,
    ) -> None:
        held = _held(matrix, stations, z.shape[1], fast.dt)
        _kernel()(f, drive, hold, held, x, z, term, moves, tick, out)

    return run

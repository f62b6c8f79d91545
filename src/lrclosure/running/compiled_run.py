"""Run slow equations that numba compiled together with a closure, the members shared by threads."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numba
import numpy as np
from numba.core.errors import NumbaError

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.running.compiled_steps import RHS, kernel
from lrclosure.running.flat_closure import tables_of

_BLOCK_VALUES = 2**18  # states or random numbers that are held at once


@lru_cache(maxsize=16)
def _adapted(rhs: Any, as_ensemble: bool) -> Any:
    """`rhs` in the one form that the kernel calls. It may return an array, a tuple or a number."""

    def adapter(x: Array, out: Array) -> None:
        slope = np.asarray(rhs(x.reshape(1, len(x)) if as_ensemble else x))
        if slope.size != len(out):
            raise ValueError("rhs must always return one value for each slow variable.")
        for i, value in enumerate(slope.flat):
            out[i] = value

    return numba.njit(RHS, nogil=True)(adapter)


def member_rhs(rhs: Any, trial: Array) -> Any:
    """The adapted `rhs`, or None unless it can take the (member, variable) `trial` one at a time.

    One state is tried first: numba checks no bounds, so an ensemble could crash such a function.
    """
    as_ensemble = not _passes(_takes_one_state, rhs, trial)
    if as_ensemble and not _passes(_keeps_members_apart, rhs, trial):
        return None
    with suppress(NumbaError):  # it returns what only Python can read
        return _adapted(rhs, as_ensemble)
    return None


def _passes(test: Callable[[Any, Array], bool], rhs: Any, trial: Array) -> bool:
    with suppress(NumbaError, TypeError, ValueError, IndexError):
        return test(rhs, trial)
    return False


def _takes_one_state(rhs: Any, trial: Array) -> bool:
    return np.atleast_1d(rhs(trial[0].copy())).shape == trial[0].shape


def _keeps_members_apart(rhs: Any, trial: Array) -> bool:
    together = np.array(rhs(trial.copy()))
    apart = np.concatenate([rhs(member[None].copy()) for member in trial])
    return together.shape == apart.shape == trial.shape and np.allclose(together, apart, 1e-9, 0)


def compiled_blocks(
    rhs: Callable[..., None],
    closure: Closure,
    start: Array,
    dt: float,
    steps: int,
    seed: int,
    threads: int,
) -> Iterator[Array]:
    """The state after each step, in blocks over (member, step, variable).

    The noise is that of `Noise.sources`, so a seed gives the run that plain Python would.
    """
    advance, tables, x = kernel(), tables_of(closure, dt), np.array(start, order="C")
    sources = np.zeros((len(x), len(closure.noise.covariance) if closure.noise else 0))
    length = max(16, _BLOCK_VALUES // max(x.size, sources.size))
    cuts = np.linspace(0, len(x), min(threads, len(x)) + 1).astype(int)
    shares = [slice(first, last) for first, last in pairwise(cuts)]
    random = np.random.default_rng(seed)

    def draw(first: int) -> Array:
        return random.standard_normal((max(0, min(length, steps - first)), *sources.shape))

    normals = draw(0)
    normals[0] /= np.sqrt(1 - tables.memory**2)  # the noise starts at its stationary size
    with ThreadPoolExecutor(len(shares)) as pool:
        for first in range(0, steps, length):
            out = np.empty((len(x), len(normals), closure.size))
            running = [
                pool.submit(advance, rhs, tables, dt, x[m], sources[m], normals[:, m], out[m])
                for m in shares
            ]
            normals = draw(first + length)  # while the threads work
            for future in running:
                future.result()
            yield out

"""Seed the global generators from which a user's noisy routines draw."""

import gc
import random
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np


def seed_globals(*keys: int) -> None:
    """Those of NumPy, of numba in this thread, and of Python."""
    seed = int(np.random.SeedSequence(keys).generate_state(1)[0])
    np.random.seed(seed)
    random.seed(seed)
    if "numba" in sys.modules:
        _numba_seeder()(seed)


@contextmanager
def seeded(*keys: int) -> Iterator[None]:
    """Afterwards, NumPy and Python go on where they were. numba has no way to do so."""
    states = np.random.get_state(), random.getstate()
    seed_globals(*keys)
    try:
        yield
    finally:
        np.random.set_state(states[0])
        random.setstate(states[1])


def _seed_numba(seed: int) -> None:
    np.random.seed(seed)
    random.seed(seed)


@cache
def _numba_seeder() -> Any:
    from lrclosure.numerics.kernel_cache import cached_njit

    return cached_njit(_seed_numba, ())


def private_generators() -> list[Any]:
    """The bit generators of all NumPy generators in this process, other than the global one."""
    kinds = np.random.Generator, np.random.RandomState
    found = (one for one in gc.get_objects() if issubclass(type(one), kinds))
    bits = (
        one.bit_generator if hasattr(one, "bit_generator") else one._bit_generator for one in found
    )
    return [one for one in bits if one is not np.random.mtrand.get_bit_generator()]


def reseed(generators: list[Any], seed: int | None) -> None:
    """Without a seed, each gets fresh entropy."""
    for one in generators:
        one.state = type(one)(seed).state

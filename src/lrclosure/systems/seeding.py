"""Seed, save and restore the generators from which a user's noisy routines draw."""

import gc
import pickle
import random
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

# The objects behind functions such as `np.random.randn` and `random.gauss`.
GLOBAL_GENERATORS = np.random.mtrand._rand, random._inst


def seed_globals(*keys: int) -> None:
    """Seed the global generators of NumPy, of Python, and of numba in this thread."""
    seed = int(np.random.SeedSequence(keys).generate_state(1)[0])
    np.random.seed(seed)
    random.seed(seed)
    if "numba" in sys.modules:
        _numba_seeder()(seed)


@contextmanager
def seeded(*keys: int) -> Iterator[None]:
    """Seed the global generators, and afterwards put them back where they were."""
    with Generators().seeded(*keys):
        yield


@dataclass(frozen=True)
class Generators:
    """The global generators, and the `private` generators that a model has of its own."""

    private: Sequence[Any] = ()

    @classmethod
    def drawn_from(cls, call: Callable[[], Any]) -> "Generators":
        """Find the private generators whose state `call` changes."""
        candidates = private_generators()
        before = states_of(candidates)
        call()
        changes = zip(candidates, before, states_of(candidates), strict=True)
        return cls(sorted((one for one, old, new in changes if old != new), key=_kind))

    @property
    def kinds(self) -> list[str]:
        """Of the private generators. A state fits only a generator of its own kind."""
        return list(map(_kind, self.private))

    def states(self) -> list[bytes]:
        return states_of(self._all)

    @contextmanager
    def set_to(self, states: Sequence[bytes] = ()) -> Iterator[None]:
        """Start from these states, if any are given. Afterwards, undo all draws."""
        generators, before = self._all, self.states()
        restore(generators, states)
        try:
            yield
        finally:
            restore(generators, before)

    @contextmanager
    def seeded(self, *keys: int) -> Iterator[None]:
        with self.set_to():
            seed_globals(*keys)
            for generator in self.private:  # one seed for all, since their order is not fixed
                reseed([generator], keys)
            yield

    @property
    def _all(self) -> list[Any]:
        of_numba = [_NumbaGenerators()] if "numba" in sys.modules else []
        return [*self.private, *GLOBAL_GENERATORS, *of_numba]


def private_generators() -> list[Any]:
    """All generators of NumPy and of Python in this process, other than the global generators."""
    kinds = {np.random.Generator, np.random.RandomState, random.Random}
    found = [one for one in gc.get_objects() if type(one) in kinds]
    return [one for one in found if one not in GLOBAL_GENERATORS]


def _kind(generator: Any) -> str:
    return "Random" if isinstance(generator, random.Random) else str(generator)


def states_of(generators: Sequence[Any]) -> list[bytes]:
    """As bytes, so that states can be compared."""
    return [pickle.dumps(_state_of(generator)) for generator in generators]


def _state_of(generator: Any) -> Any:
    if isinstance(generator, np.random.Generator):
        return generator.bit_generator.state
    if isinstance(generator, np.random.RandomState):
        return generator.get_state(legacy=False)
    return generator.getstate()


def restore(generators: Sequence[Any], states: Sequence[bytes]) -> None:
    for generator, state in zip(generators, map(pickle.loads, states), strict=False):
        if isinstance(generator, np.random.Generator):
            generator.bit_generator.state = state
        elif isinstance(generator, np.random.RandomState):
            generator.set_state(state)
        else:
            generator.setstate(state)


def reseed(generators: Sequence[Any], keys: Sequence[int] | None) -> None:
    """Give each generator a stream of its own. Without `keys`, the streams are new each time."""
    seeds = np.random.SeedSequence(keys).spawn(len(generators))
    for generator, seed in zip(generators, seeds, strict=True):
        if isinstance(generator, np.random.Generator):
            generator.bit_generator.state = type(generator.bit_generator)(seed).state
        elif isinstance(generator, np.random.RandomState):
            generator.set_state(type(generator._bit_generator)(seed).state)  # type: ignore[arg-type]
        else:
            generator.seed(seed.generate_state(4).tobytes())


class _NumbaGenerators:
    """numba's two generators in this thread. It has no public way to read their states."""

    def __init__(self) -> None:
        self._helpers = helpers = sys.modules["numba._helperlib"]
        self._addresses = helpers.rnd_get_np_state_ptr(), helpers.rnd_get_py_state_ptr()

    def getstate(self) -> list[Any]:
        return [self._helpers.rnd_get_state(address) for address in self._addresses]

    def setstate(self, states: list[Any]) -> None:
        for address, state in zip(self._addresses, states, strict=True):
            self._helpers.rnd_set_state(address, state)


def _seed_numba(seed: int) -> None:
    np.random.seed(seed)
    random.seed(seed)


@cache
def _numba_seeder() -> Any:
    from lrclosure.numerics.kernel_cache import cached_njit

    return cached_njit(_seed_numba, ())

"""The checkpoint of a fit: the result of each of its steps, appended to one file as it is found.

A fit that is called again takes the same steps in the same order, and reads them here for as long
as they last. All from the first damaged one on are dropped.

A routine cannot be told from another by its code, since that may call anything. So the journal
keeps *witnesses*: what the model did in one step, with fixed random numbers, from states all along
the fit. It is used only if the model does the same again.
"""

import os
import pickle
import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import InputError
from lrclosure.fitting import tuning
from lrclosure.fitting.progress import say
from lrclosure.fitting.sampling.stepping import Chains, CoupledSystem, Stretch, Task
from lrclosure.records import append_records, sound_records
from lrclosure.systems.seeding import private_generators, reseed
from lrclosure.version import __version__, library_versions

_SETTINGS, _WITNESS = "settings", "witness"

Result = TypeVar("Result")


class Journal:
    """Without a `folder` it keeps nothing. `random` is the fit's own generator."""

    def __init__(
        self, folder: Any, system: CoupledSystem, settings: Any, random: np.random.Generator
    ) -> None:
        self.random, self._system, self._step = random, system, 0
        self.path = None if folder is None else Path(folder) / "journal"
        self._records: dict[Any, Any] = {}
        if self.path:
            self._generators = [
                one for one in private_generators() if one is not random.bit_generator
            ]
            self._open(self.path, pickle.dumps((settings, __version__, library_versions())))

    def remembered(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """The next step, which may draw from `random`."""
        self._step += 1
        if self._step in self._records:
            result, self.random.bit_generator.state = self._records.pop(self._step)
            return result
        result = function(*arguments)
        self._append(self._step, (result, self.random.bit_generator.state))
        return result

    def stretches(
        self, tasks: list[Task], run: Callable[[Mapping[int, Task]], Iterator[tuple[int, Stretch]]]
    ) -> Iterator[tuple[int, Stretch]]:
        """The next step, whose tasks are kept one by one. `run` does those that are not here."""
        self._step += 1
        missing = {k: task for k, task in enumerate(tasks) if (self._step, k) not in self._records}
        yield from (
            (k, self._records.pop((self._step, k))) for k in range(len(tasks)) if k not in missing
        )
        if self.path and missing:
            start = Chains._make(one[-1:] for one in tasks[self._step % len(tasks)].chains)
            self._append((_WITNESS, self._step), (start, self._behaviour(start)))
        for k, found in run(missing):
            self._append((self._step, k), found)
            yield k, found

    def _behaviour(self, start: Chains) -> Array:
        """One step with fixed random numbers, which leaves the user's generators as they were."""
        system, states = self._system, [one.state for one in self._generators]
        reseed(self._generators, 0)
        try:
            found = system.run(Task(start, 1, [1], 0.0, start.x[:0], seed=0))
            slope = system.slow.f(np.where(np.isfinite(start.x), start.x, system.x0))
        finally:
            for one, state in zip(self._generators, states, strict=True):
                one.state = state
        return np.concatenate([np.ravel(one) for one in (slope, found.chains.z, found.means)])

    def _is_repeated(self, start: Chains, behaviour: Array) -> bool:
        again = self._behaviour(start)
        return np.allclose(again, behaviour, tuning.ROUNDING, 0, equal_nan=True)

    def _open(self, path: Path, settings: bytes) -> None:
        if path.parent.exists() and not path.parent.is_dir():
            raise InputError(
                f"checkpoint is {path.parent}, which is a file. Give a folder, or a new name."
            )
        path.parent.mkdir(parents=True, exist_ok=True)
        x0 = self._system.x0[None]
        start = Chains(x0, self._system.routines.z0[None], 0 * x0)
        if not self._is_repeated(start, self._behaviour(start)):
            self._give_up(
                "the model's noise comes from no generator of NumPy, numba or Python, so that "
                "the model cannot be recognised"
            )
            return
        records, sound = {}, 0
        for (key, value), end in sound_records(path):
            records[key], sound = value, end
        witnesses = [
            one for key, one in records.items() if isinstance(key, tuple) and _WITNESS in key
        ]
        witnesses = witnesses[:: 1 + len(witnesses) // tuning.WITNESSES]
        if records.get(_SETTINGS) == settings and all(self._is_repeated(*one) for one in witnesses):
            os.truncate(path, sound)
            self._records = records
            say(f"fit_closure goes on from the checkpoint in {path.parent}.")
            return
        if path.exists():
            say(
                f"The checkpoint in {path.parent} is damaged, or of another model or other "
                "settings, so the fit starts afresh."
            )
        path.write_bytes(b"")
        self._append(_SETTINGS, settings)

    def _append(self, key: Any, value: Any) -> None:
        if self.path:
            try:
                append_records(self.path, [(key, value)])
            except OSError as error:
                self.path.unlink(missing_ok=True)
                self._give_up(f"it cannot be written ({error.strerror})")

    def _give_up(self, reason: str) -> None:
        warnings.warn(f"The fit goes on without a checkpoint, since {reason}.", stacklevel=1)
        self.path = None

"""The checkpoint of a fit: the result of each of its steps, appended to one file as it is found.

A fit that is called again takes the same steps in the same order, and reads them here for as long
as they last. All records from the first damaged one on are dropped. Each fit has a file of its own,
so no fit destroys the work of another.

A routine cannot be told from another by its code, since that may call anything. So a file is used
only if the model repeats a share of the file's tasks, with the same random numbers, to the same
results.
"""

import hashlib
import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import InputError, warn
from lrclosure.fitting import tuning
from lrclosure.fitting.progress import say
from lrclosure.fitting.sampling.stepping import Stretch, Task, is_same_behaviour
from lrclosure.fitting.sampling.workers import Workers
from lrclosure.records import append_records, sound_records
from lrclosure.version import __version__, library_versions

Result = TypeVar("Result")


class _Done(NamedTuple):
    task: Task
    result: Stretch
    slopes: Array  # f at the task's first states, which a task with x frozen does not show


class Journal:
    """Without a `folder` it keeps nothing. `random` is the fit's own generator."""

    def __init__(
        self, folder: Any, workers: Workers, settings: Any, random: np.random.Generator
    ) -> None:
        self.random, self._workers, self._step = random, workers, 0
        self.path: Path | None = None
        self._records: dict[Any, Any] = {}
        self._is_writable = True
        if folder is not None:
            self._open(Path(folder), settings)

    def remembered(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """Do the next step, or recall its result. The step may draw from `random`."""
        self._step += 1
        if self._step in self._records:
            result, self.random.bit_generator.state = self._records.pop(self._step)
            return result
        result = function(*arguments)
        self._append(self._step, (result, self.random.bit_generator.state))
        return result

    def stretches(self, tasks: list[Task]) -> Iterator[tuple[int, Stretch]]:
        """The next step, whose tasks are kept one by one. The workers do the missing tasks."""
        self._step += 1
        missing = {}
        for k, task in enumerate(tasks):
            if done := self._records.pop((self._step, k), None):
                yield k, done.result
            else:
                missing[k] = task
        for k, result in self._workers.results(missing):
            if self.path:
                task = tasks[k]._replace(generator_states=result.generator_states)
                self._append((self._step, k), _Done(task, result, self._slopes(task)))
            yield k, result

    def what_was_kept(self) -> str:
        if not (self.path and self.path.exists()):
            return (
                'No checkpoint was kept. With checkpoint="fit_state", the same call would go on '
                "from where it stopped."
            )
        share = "Its work" if self._is_writable else "Part of its work"
        return (
            f"{share} is kept in the checkpoint {self.path.parent}. Make the same call again to go "
            "on."
        )

    def _open(self, folder: Path, settings: Any) -> None:
        if folder.exists() and not folder.is_dir():
            raise InputError(
                f"checkpoint is {folder}, which is a file. Give a folder, or a new name."
            )
        if not self._workers.system.is_repeatable:
            warn(
                "The fit goes on without a checkpoint, since the model's noise comes from no "
                "generator of NumPy, numba or Python, so that the model cannot be recognised."
            )
            return
        folder.mkdir(parents=True, exist_ok=True)
        prefix = self._prefix(settings)
        for path in sorted(folder.glob(f"{prefix}*"), reverse=True):
            records, sound = {}, 0
            for (key, value), end in sound_records(path):
                records[key], sound = value, end
            if self._repeats([one for one in records.values() if isinstance(one, _Done)]):
                os.truncate(path, sound)
                self.path, self._records = path, records
                say(f"fit_closure goes on from the checkpoint in {folder}.")
                return
        if any(folder.glob("journal*")):
            say(
                f"The checkpoint in {folder} is damaged, or of another model or other settings, so "
                "the fit starts afresh beside it."
            )
        self.path = folder / f"{prefix}{time.time_ns()}"

    def _prefix(self, settings: Any) -> str:
        """The start of the name of every file that could belong to this fit."""
        system = self._workers.system
        stepper, generators = system.routines.stepper, system.generators
        cutting = stepper.looped, stepper.compiled, bool(system.compiled)  # of the work into tasks
        identity = (
            settings,
            cutting,
            generators and generators.kinds,
            __version__,
            library_versions(),
        )
        return f"journal-{hashlib.blake2b(repr(identity).encode(), digest_size=8).hexdigest()}-"

    def _repeats(self, done: list[_Done]) -> bool:
        """Whether the model gives the same results for tasks from all along the earlier fit."""
        if not done or not all(
            is_same_behaviour(self._slopes(one.task), one.slopes) for one in done
        ):
            return False
        # Choosing by steps puts the effort where a rare jump is most likely to show.
        steps = np.cumsum([one.task.steps for one in done])
        count = int(np.ceil(tuning.REPEATED_SHARE * steps[-1] / max(np.diff(steps, prepend=0))))
        chosen = np.searchsorted(steps, np.linspace(steps[-1], 0, count + 1))
        for k, result in self._workers.results({k: done[k].task for k in chosen}):
            kept = done[k].result
            pairs = zip((*result.chains, result.means), (*kept.chains, kept.means), strict=True)
            if not all(is_same_behaviour(*pair) for pair in pairs):
                return False
        return True

    def _slopes(self, task: Task) -> Array:
        return self._workers.system.slopes(task.chains.x, task.case)

    def _append(self, key: Any, value: Any) -> None:
        if self.path and self._is_writable:
            try:
                append_records(self.path, [(key, value)])
            except OSError as error:
                self._is_writable = False
                warn(
                    f"The checkpoint cannot be written ({error.strerror}). It keeps the work that "
                    "it has so far, and the fit goes on without adding to it."
                )

"""Do the tasks of a fit in this process, in processes of its own, or with the user's executor."""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
import uuid
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from contextlib import contextmanager, nullcontext
from functools import lru_cache, partial
from typing import Any

import cloudpickle

from lrclosure.exceptions import InputError
from lrclosure.fitting.sampling.stepping import CoupledSystem, Stretch, Task
from lrclosure.steps import require_count
from lrclosure.systems.seeding import private_generators, reseed

_SYSTEMS: dict[str, CoupledSystem] = {}  # of the fits in this process, or in its parent
_LOCK = threading.RLock()


class Workers:
    def __init__(
        self, system: CoupledSystem, executor: Executor | None, key: str, pickled: bytes
    ) -> None:
        self._system, self._executor = system, executor
        self._work = partial(
            _work, key, pickled, system.routines.noisy and not system.routines.stepper.compiled
        )

    def results(self, tasks: Mapping[int, Task]) -> Iterator[tuple[int, Stretch]]:
        """Each with the number of its task, as they are finished."""
        if self._executor is None or len(tasks) == 1:
            yield from ((k, self._system.run(task)) for k, task in tasks.items())
            return
        futures = {self._executor.submit(self._work, task): k for k, task in tasks.items()}
        try:
            yield from ((futures[future], future.result()) for future in as_completed(futures))
        finally:
            for future in futures:
                future.cancel()


def require_workers(workers: Any) -> None:
    if not (isinstance(workers, Executor) or hasattr(workers, "get_executor")):
        try:
            require_count("workers", workers)
        except InputError as error:
            raise InputError(f"{error} Or give a concurrent.futures.Executor.") from None


@contextmanager
def working(system: CoupledSystem, workers: Any) -> Iterator[Workers]:
    """`workers` is a number of processes, an executor, or a dask client."""
    workers = workers.get_executor() if hasattr(workers, "get_executor") else workers
    # A forked process has the model already, compiled, even if it cannot be pickled.
    forks = not isinstance(workers, Executor) and sys.platform == "linux"
    pickled = b"" if forks or workers == 1 else _pickled(system)
    key = uuid.uuid4().hex
    _SYSTEMS[key], own = system, None
    if not isinstance(workers, Executor) and workers > 1:
        context = multiprocessing.get_context("fork" if forks else "spawn")
        own = ProcessPoolExecutor(workers, context, initializer=_start_worker)
    try:
        yield Workers(system, workers if isinstance(workers, Executor) else own, key, pickled)
    finally:
        del _SYSTEMS[key]
        if own:
            own.shutdown(wait=sys.exc_info()[0] is None, cancel_futures=True)


def _pickled(system: CoupledSystem) -> bytes:
    try:
        return bytes(cloudpickle.dumps(system))
    except Exception as error:
        raise InputError(
            f"The model cannot be sent to the workers: {error}. Put its routines in a module that "
            "they can import, or on Linux give `workers` as a number."
        ) from None


def _start_worker() -> None:
    """It leaves Ctrl-C to its parent, and ends with it even if that is killed."""

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()
    reseed(private_generators(), None)  # or else every worker would draw the same noise


@lru_cache(maxsize=2)
def _received(key: str, pickled: bytes) -> CoupledSystem:
    system = pickle.loads(pickled)
    reseed(private_generators(), None)
    _ = system.compiled  # this examines the routines, before another thread can
    return system


def _work(key: str, pickled: bytes, shares_a_generator: bool, task: Task) -> Stretch:
    with _LOCK:
        system = _SYSTEMS.get(key) or _received(key, pickled)
    # Threads share NumPy's global generator, so noisy routines in Python take turns.
    with _LOCK if shares_a_generator else nullcontext():
        return system.run(task)

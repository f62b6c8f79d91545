"""Do the tasks of a fit in this process, in processes of its own, or with the user's executor."""

import io
import os
import pickle
import sys
import threading
import uuid
from collections.abc import Iterator, Mapping
from concurrent.futures import BrokenExecutor, Executor, ThreadPoolExecutor, as_completed
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache
from typing import Any, NamedTuple

import cloudpickle

from lrclosure.arrays import Array
from lrclosure.exceptions import InputError, TrustWarning, warn
from lrclosure.fitting.sampling import processes
from lrclosure.fitting.sampling.stepping import CoupledSystem, Stretch, Task, is_same_behaviour
from lrclosure.steps import require_count
from lrclosure.systems.seeding import GLOBAL_GENERATORS, private_generators, reseed

_FOREIGN_NOISE = (
    "The model's noise comes from a generator that cannot be seeded from Python, such as that of C "
    "or Fortran, so two workers may draw the same numbers. {outcome} Draw the noise with np.random "
    "and pass it to your routine, or give an executor whose initializer seeds each worker anew."
)
_SYSTEMS: dict[str, CoupledSystem] = {}  # of the fits in this process, or in its parent
_LOCKS: dict[int, Any] = {}  # by process, since a fork would inherit a lock that is held


class _Model(NamedTuple):
    """What a worker needs in order to find the model, or to rebuild it."""

    key: str
    process: int  # of the fit
    pickled: bytes = b""
    behaviour: bytes = b""  # by which a worker knows that its copy is the same model
    threads: int = 0  # that OpenMP may use in each worker; zero leaves that as it is


class Workers(NamedTuple):
    system: CoupledSystem
    executor: Executor | None = None
    model: _Model | None = None

    def results(self, tasks: Mapping[int, Task]) -> Iterator[tuple[int, Stretch]]:
        """Each result with the number of its task, as the tasks are finished."""
        if self.executor is None or self.model is None or len(tasks) == 1:
            yield from ((k, self.system.run(task)) for k, task in tasks.items())
            return
        futures = {self.executor.submit(_work, self.model, task): k for k, task in tasks.items()}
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
    if workers == 1 or isinstance(workers, ThreadPoolExecutor):  # threads would have to take turns
        yield Workers(system)
        return
    model = _Model(uuid.uuid4().hex, os.getpid())
    with ExitStack() as cleanup:
        _SYSTEMS[model.key] = system
        cleanup.callback(_SYSTEMS.pop, model.key)
        if isinstance(workers, Executor):
            if not system.is_repeatable:
                outcome = "The fit would then be less certain than it says."
                warn(_FOREIGN_NOISE.format(outcome=outcome), TrustWarning)
            yield Workers(system, workers, _sendable(model, system))
        elif system.is_repeatable:
            yield _in_own_processes(system, model, workers, cleanup)
        else:
            warn(_FOREIGN_NOISE.format(outcome="The fit therefore runs in one process."))
            yield Workers(system)


def _in_own_processes(
    system: CoupledSystem, model: _Model, count: int, cleanup: ExitStack
) -> Workers:
    """A forked process has the model already, compiled, even if the model cannot be pickled."""
    model = model._replace(threads=processes.threads_for_each(count))
    if processes.can_fork():
        return Workers(system, cleanup.enter_context(processes.pool(count, "fork")), model)
    try:
        sent = _sendable(model, system)
        pool = cleanup.enter_context(processes.pool(count, "spawn"))
        pool.submit(_work, sent, system.first_task(1, seed=0)).result()
        return Workers(system, pool, sent)
    except (InputError, BrokenExecutor) as error:
        reason = str(error)
    if sys.platform == "linux":  # the model may not be the code that started numba's threads
        with suppress(BrokenExecutor):
            pool = cleanup.enter_context(processes.pool(count, "fork"))
            pool.submit(_work, model, system.first_task(1, seed=0)).result()
            return Workers(system, pool, model)
    warn(f"The fit runs without workers. {reason}")
    return Workers(system)


class _Pickler(cloudpickle.Pickler):
    """A name such as `gauss` from `random` must draw from the worker's own global generator."""

    def persistent_id(self, thing: Any) -> int | None:
        return next((k for k, one in enumerate(GLOBAL_GENERATORS) if one is thing), None)


class _Unpickler(pickle.Unpickler):
    def persistent_load(self, index: int) -> Any:
        return GLOBAL_GENERATORS[index]


def _sendable(model: _Model, system: CoupledSystem) -> _Model:
    try:
        _Pickler(file := io.BytesIO()).dump(system)
    except Exception as error:
        raise InputError(
            f"The model cannot be sent to the workers: {error}. Put its routines in a module that "
            "they can import, or on Linux give `workers` as a number."
        ) from None
    behaviour = system.behaviour(1) if system.is_repeatable else None
    return model._replace(pickled=file.getvalue(), behaviour=pickle.dumps(behaviour))


def _work(model: _Model, task: Task) -> Stretch:
    """A model may keep arrays of its own, so the threads of one process take turns."""
    process = os.getpid()
    with _LOCKS.setdefault(process, threading.Lock()):
        return processes.safely_after_fork(lambda: _system_in(process, model).run(task))


@lru_cache(maxsize=2)
def _system_in(process: int, model: _Model) -> CoupledSystem:
    if process == model.process and model.key in _SYSTEMS:
        return _SYSTEMS[model.key]
    system = _SYSTEMS.get(model.key) or _received(model)
    processes.limit_threads(model.threads)
    reseed(private_generators(), None)  # or else every worker would draw the same noise
    return system


def _received(model: _Model) -> CoupledSystem:
    try:
        system: CoupledSystem = _Unpickler(io.BytesIO(model.pickled)).load()
    except Exception as error:
        raise InputError(
            f"A worker cannot load the model: {error}. Put its routines in a module that the "
            "workers can import."
        ) from error
    expected: Array | None = pickle.loads(model.behaviour)
    if expected is not None and not is_same_behaviour(system.behaviour(1), expected):
        raise InputError(
            "A worker's copy of the model gives other results than the model does here. A worker "
            "imports each module anew, so set the model's parameters inside its module, or pass "
            "them to the routines."
        )
    return system

"""Start worker processes in which a model that uses OpenMP can run."""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from multiprocessing.context import SpawnContext, SpawnProcess
from pathlib import Path
from types import ModuleType
from typing import TypeVar

from lrclosure.fitting import tuning

Result = TypeVar("Result")


class _ProcessWithoutMain(SpawnProcess):
    """It does not import the user's script, which then needs no `__main__` guard."""

    def start(self) -> None:
        main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        try:
            super().start()
        finally:
            sys.modules["__main__"] = main


class _Spawning(SpawnContext):
    Process = _ProcessWithoutMain


@contextmanager
def pool(count: int, method: str) -> Iterator[Executor]:
    """`method` is "fork" or "spawn"."""
    context = _Spawning() if method == "spawn" else multiprocessing.get_context(method)
    executor = ProcessPoolExecutor(count, context, initializer=_start_worker)
    try:
        yield executor
    except BaseException:
        executor.shutdown(wait=False, cancel_futures=True)
        raise
    executor.shutdown()


def _start_worker() -> None:
    """It leaves Ctrl-C to its parent, and ends with its parent even if that is killed."""

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()


def can_fork() -> bool:
    """numba ends a forked process that uses the OpenMP threads of its parent."""
    return sys.platform == "linux" and _numbas_threading_layer() != "omp"


def _numbas_threading_layer() -> str | None:
    try:
        return str(sys.modules["numba"].threading_layer())
    except (KeyError, ValueError):  # it has started no threads
        return None


def safely_after_fork(call: Callable[[], Result]) -> Result:
    """GNU OpenMP waits for ever for threads that a fork has lost. A new thread starts its own."""
    thread = _thread_for_openmp(os.getpid())
    return thread.submit(call).result() if thread else call()


@cache
def _thread_for_openmp(process: int) -> Executor | None:
    if not _gnu_openmp_libraries():
        return None
    thread, usual = ThreadPoolExecutor(1), threading.stack_size(tuning.STACK_BYTES)
    thread.submit(int)  # this starts the thread
    threading.stack_size(usual)
    return thread


def _gnu_openmp_libraries() -> set[str]:
    maps = Path("/proc/self/maps")
    lines = maps.read_text(errors="replace").splitlines() if maps.exists() else []
    return {line[line.index("/") :] for line in lines if "/libgomp" in line}


def threads_for_each(workers: int) -> int:
    """OpenMP's threads spin while they wait, and slow down badly if they outnumber the cores."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    return max(1, cores // workers)


def limit_threads(most: int) -> None:
    """For the parallel loops that this thread starts. Zero sets no limit."""
    for library in filter(os.path.exists, _gnu_openmp_libraries()) if most else ():
        openmp = ctypes.CDLL(library)
        openmp.omp_set_num_threads(min(most, openmp.omp_get_max_threads()))
    if most and _numbas_threading_layer():
        numba = sys.modules["numba"]
        numba.set_num_threads(min(most, numba.get_num_threads()))

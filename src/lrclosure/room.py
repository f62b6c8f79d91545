"""Memory: refuse at once what would not fit, and spare the cost of fetching it again and again."""

import os
import resource
from contextlib import suppress
from pathlib import Path

import numpy as np

from lrclosure.exceptions import InputError


def usable_memory() -> float:
    """In bytes: the machine's memory, or less under `ulimit -v` or in a container."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for kind in resource.RLIMIT_AS, resource.RLIMIT_DATA:
        limits.append(resource.getrlimit(kind)[0])
    with suppress(OSError, ValueError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(limit for limit in limits if limit > 0)


def require_room(needed: float, what: str, remedy: str) -> None:
    if needed > (usable := usable_memory()):
        raise InputError(
            f"{what} would take {needed / 1e9:,.1f} GB of memory, and the limit here is "
            f"{usable / 1e9:,.1f} GB. {remedy}"
        )


def keep_freed_memory() -> None:
    """Once glibc has freed a block this large, it reuses smaller ones in place of remapping them.

    Page faults on NumPy's temporaries otherwise take half the time of the analyses.
    """
    np.empty(30 * 2**20, np.uint8)

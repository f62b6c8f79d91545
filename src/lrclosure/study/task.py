"""The running side of a job: its log, its receipt, and what its function is given."""

import gc
import json
import logging
import resource
import sys
import time
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from lrclosure import netcdf
from lrclosure.exceptions import BlowUpError, InputError
from lrclosure.study import receipts

log = logging.getLogger("lrclosure")


@dataclass(frozen=True)
class Task:
    name: str
    settings: dict[str, Any]
    seed: int
    inputs: Mapping[str, Any]  # a path, or a list of paths, by name
    outputs: list[str]
    threads: int = 1
    provenance: dict[str, str] = field(default_factory=dict)  # root seed and fingerprint

    def output(self, ending: str = ".nc") -> str:
        (path,) = (path for path in self.outputs if path.endswith(ending))
        return path

    def attributes(self) -> dict[str, Any]:
        """What an artifact says of its origin: its own settings, and those of all before it."""
        upstream: dict[str, Any] = {}
        for path in receipts.in_order(self.inputs):
            with netcdf.open_artifact(path) as file:
                upstream |= json.loads(file.upstream_settings)
                upstream[file.job] = json.loads(file.settings)
        return {
            "job": self.name,
            "settings": json.dumps(self.settings, sort_keys=True),
            "upstream_settings": json.dumps(upstream, sort_keys=True),
            "seed": self.seed,
            **self.provenance,
        }

    def write(self, kind: str, variables: Mapping[str, netcdf.Variable], **attributes: Any) -> None:
        netcdf.write(self.output(), kind, variables, attributes | self.attributes())


@contextmanager
def blaming(model: str, step_key: str, note: str = "") -> Iterator[None]:
    """Name the model that blew up, and the setting that cures it."""
    try:
        yield
    except BlowUpError as error:
        raise InputError(f"Model {model}: {error} Try halving {step_key}.{note}") from None


def run_job(snakemake: Any) -> None:
    ticket, started = snakemake.params.job, time.perf_counter()
    name = ticket["name"]
    _keep_freed_memory()
    logging.basicConfig(filename=snakemake.log[0], filemode="w", format="%(asctime)s %(message)s")
    log.setLevel(logging.INFO)

    def tell(message: Any, *_: Any, **__: Any) -> None:
        log.warning("%s: %s", name, message)
        print(f"{name}: {message}", file=sys.stderr)

    warnings.showwarning = tell
    task = Task(
        name,
        ticket["settings"],
        ticket["seed"],
        dict(snakemake.input.items()),
        [str(path) for path in snakemake.output],
        snakemake.threads,
        {key: ticket[key] for key in ("root_seed", "fingerprint")},
    )
    log.info("%s, on %d thread(s)", name, task.threads)
    receipts.revoke(ticket["path"])
    module, function = ticket["function"].split(":")
    try:
        found = [receipts.fingerprint(path) for path in receipts.in_order(task.inputs)]
        if receipts.digest(found) != ticket["upstream"]:
            raise InputError(
                "Its inputs belong to other settings or code; were these changed during the run? "
                "Start the workflow again."
            )
        getattr(import_module(module), function)(task)
    except InputError as error:
        tell(f"Error: {error}")
        sys.exit(1)
    except Exception:
        log.exception("%s failed", name)
        raise
    receipts.issue(ticket, task.outputs)
    log.info("finished in %.2f s, peak memory %d MB", time.perf_counter() - started, peak_memory())
    gc.freeze()  # the process ends here, and collecting numba's objects would take a fifth of a job


def _keep_freed_memory() -> None:
    """Once glibc has freed a block this large, it reuses smaller ones in place of remapping them.

    Page faults on NumPy's temporaries otherwise take half the time of the analyses.
    """
    np.empty(30 * 2**20, np.uint8)


def peak_memory() -> int:
    """In MB. On Linux, getrusage would count the memory of the process that started this one."""
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) // 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024**2

"""Run one stage under Snakemake: its log, the check of its inputs, and its receipt."""

import gc
import inspect
import json
import logging
import os
import resource
import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from lrclosure import netcdf
from lrclosure.exceptions import InputError, UnavailableError
from lrclosure.room import keep_freed_memory
from lrclosure.study.checkpoint import Checkpoint
from lrclosure.study.progress import log
from lrclosure.study.provenance import receipts
from lrclosure.study.provenance.loaded_code import LoadedCode
from lrclosure.study.provenance.receipts import given_checksum
from lrclosure.study.task import Task

# Each script imports this module first. Collecting garbage would slow the imports that follow.
gc.set_threshold(100_000)


def run_job(snakemake: Any, stage: Callable[..., None]) -> None:
    """Call `stage(task)`. Its further arguments get the rule's params of the same names."""
    stamp = json.loads(Path(snakemake.input.stamp).read_bytes())
    recipe = stamp["recipe"] | {"wildcards": dict(snakemake.wildcards.items())}
    script = Path(snakemake.scriptdir, f"{recipe['rule']}.py")
    inputs = {name: paths for name, paths in snakemake.input.items() if name != "stamp"}
    outputs = [str(path) for path in snakemake.output]
    task = Task(
        name=recipe["name"],
        wildcards=recipe["wildcards"],
        params=dict(snakemake.params.items()),
        inputs=inputs,
        outputs=outputs,
        threads=snakemake.threads,
        fingerprint=recipe["fingerprint"],
    )
    keep_freed_memory()
    _start_log(snakemake.log[0], task)
    try:
        receipts.revoke(outputs[0])
        code = LoadedCode(script, recipe["code"], stamp["change_times"])
        code.checked()
        checksums = _checked_inputs(task, stamp)
        checkpoint = Checkpoint(outputs[0], lambda: [task.fingerprint, checksums, code.checked()])
        _call(stage, replace(task, checkpoint=checkpoint))
        further = code.checked()
        for path in task.made_inputs:  # an edit of their code outdates this job too
            further = receipts.read(path).get("further_code", {}) | further
        receipts.issue(recipe | {"further_code": further}, checksums, outputs)
        checkpoint.discard()
        _put_before([snakemake.input.stamp, *task.made_inputs], outputs)
    except (InputError, OSError) as error:
        _tell(task, f"Error: {error}")
        sys.exit(1)
    except Exception:
        log.exception("%s failed", task.name)
        raise
    seconds = time.process_time() + os.times().children_user + os.times().children_system
    log.info("finished in %.2f core seconds, peak memory %d MB", seconds, peak_memory())
    _attempts(snakemake.log[0]).unlink(missing_ok=True)
    gc.freeze()  # the process ends here, and collecting numba's objects would take a fifth of a job


def _call(stage: Callable[..., None], task: Task) -> None:
    """A job that reads a note leaves the same note, so the reason travels on to the tables."""
    _, *wanted = inspect.signature(stage).parameters
    try:
        stage(task, **{name: task.params[name] for name in wanted})
    except UnavailableError as reason:
        _tell(task, reason)
        task.write(netcdf.NOTE, {}, warnings=" ".join(str(reason).split()))


def _checked_inputs(task: Task, stamp: dict[str, Any]) -> dict[str, str]:
    """The checksum of each input, once it is known to be the file that was planned for."""
    made = task.made_inputs
    found = [receipt.get("fingerprint") for receipt in receipts.awaited(made)]
    params, given = json.loads(json.dumps(task.params)), stamp["recipe"]["given_files"]
    for path, checksum in given.items():
        if given_checksum(path) != checksum:
            raise InputError(
                f"{path} changed during the run. Start the workflow again. If the run itself "
                "writes that file, take it out of the inputs or of system.depends_on."
            )
    if found != stamp["upstream"] or params != stamp["recipe"]["params"]:
        raise InputError(
            "Its inputs belong to other settings or code; were these changed during the run? "
            "Start the workflow again."
        )
    checksums = {path: receipts.checksum(path) for path in made}
    for path, checksum in checksums.items():
        if checksum != receipts.recorded_checksum(path):
            receipts.revoke(path)
            raise InputError(
                f"{path} is not the file that the workflow wrote; it was damaged or replaced. "
                "Start the workflow again, which will rebuild it."
            )
    return checksums


def _put_before(inputs: list[str], outputs: list[str]) -> None:
    """Snakemake deletes outputs that are older than an input, as a node's slow clock makes them."""
    written = min(Path(path).stat().st_mtime_ns for path in outputs)
    for path in map(Path, inputs):
        if path.stat().st_mtime_ns > written:
            os.utime(path, ns=(written, written))


def _attempts(log_file: str) -> Path:
    """Snakemake deletes a job's log before a retry, so a copy stays here until the job succeeds."""
    return Path(log_file).with_name(f".{Path(log_file).name}.attempts")


def _start_log(path: str, task: Task) -> None:
    logging.raiseExceptions = False  # a full disk is reported once, by the write that it stops
    attempts = _attempts(path)
    Path(path).write_bytes(attempts.read_bytes() if attempts.exists() else b"")
    handlers = [logging.FileHandler(path), logging.FileHandler(attempts)]
    logging.basicConfig(handlers=handlers, format="%(asctime)s %(message)s")
    log.setLevel(logging.INFO)
    log.info("%s, on %d thread(s)", task.name, task.threads)
    warnings.showwarning = lambda message, *_, **__: _tell(task, message)


def _tell(task: Task, message: Any) -> None:
    log.warning("%s: %s", task.name, message)
    print(f"{task.name}: {message}", file=sys.stderr)


def peak_memory() -> int:
    """In MB. On Linux, getrusage would count the memory of the process that started this one."""
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) // 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024**2

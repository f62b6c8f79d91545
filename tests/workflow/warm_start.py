"""The libraries take longer to import than most test runs take, so those fork from one process."""

import multiprocessing
import os
import sys
import tempfile
from pathlib import Path

_PROCESSES = multiprocessing.get_context("forkserver")
_PROCESSES.set_forkserver_preload(
    [
        *(f"snakemake.{name}" for name in ("cli", "executors.local", "persistence", "report")),
        *("netCDF4", "numpy", "pydantic.main", "pulp", "xxhash", "yaml"),
        *("jinja2", "nbformat", "smart_open"),  # which Snakemake imports as it plans
    ]
)


def run_study(arguments, folder, environment):
    """As `lrclosure study` in a process of its own: the exit status, and all that it printed."""
    with tempfile.NamedTemporaryFile() as log:
        process = _PROCESSES.Process(target=_study, args=(arguments, folder, environment, log.name))
        process.start()
        process.join()
        return process.exitcode, Path(log.name).read_text()


def _study(arguments, folder, environment, log):
    with Path(log).open("a") as file:
        for stream in 1, 2:
            os.dup2(file.fileno(), stream)
    os.chdir(folder)
    os.environ.update(environment)
    sys.path[:0] = filter(None, environment.get("PYTHONPATH", "").split(os.pathsep))
    assert "lrclosure" not in sys.modules  # the test may have a copy of its own
    from snakemake.cli import main

    from lrclosure.cli.study import _command

    sys.argv = _command(arguments)[2:]
    main()

"""The libraries take longer to load than most test runs and their jobs take, so those are forked.

Each still has a process of its own, and imports lrclosure for itself. Several tests compare their
results byte for byte with those of the `finished` study, whose processes start as a user's do.
"""

import gc
import hashlib
import importlib
import io
import multiprocessing
import os
import pickle
import runpy
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

CORES = 2
_EXAMINATION = "lrclosure.study.system.examination"
_LIBRARIES = [
    *(f"snakemake.{name}" for name in ("executors.local", "persistence", "report")),
    *("jinja2", "nbformat", "smart_open"),  # which Snakemake imports as it plans
    *("netCDF4", "pydantic.main", "pulp", "scipy.stats", "tabulate", "tqdm", "xarray", "xxhash"),
    *("dask.array", "distributed"),  # which xarray imports as it combines datasets
    *(f"matplotlib.{name}" for name in ("figure", "backends.backend_agg", "backends.backend_pdf")),
]


def run_study(arguments, folder, environment, first_job_at):
    """As `lrclosure study` in a process of its own: the exit status, and all that it printed."""
    with tempfile.NamedTemporaryFile() as log:
        setting = arguments, folder, environment, first_job_at, log.name
        return _server().submit(_forked, _study, *setting).result(), Path(log.name).read_text()


def wait_until(moment):
    time.sleep(max(0, moment - time.time()))


@cache
def _server():
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _load_libraries)


def _load_libraries():
    import numba
    from matplotlib import rc_context
    from matplotlib.figure import Figure
    from snakemake.cli import get_argument_parser

    for name in _LIBRARIES:
        importlib.import_module(name)
    get_argument_parser()  # finds the plugins
    numba.njit(lambda: 0)()  # loads the compiler
    with rc_context({"pdf.fonttype": 42}):  # loads the tools for fonts and for mathematics
        Figure().suptitle("$x$").figure.savefig(io.BytesIO(), format="pdf")
    gc.freeze()  # a collection in a fork would copy all this memory


def _forked(function, *arguments):
    """The exit status of a copy of this process that calls the function."""
    process = multiprocessing.get_context("fork").Process(target=function, args=arguments)
    process.start()
    process.join()
    return process.exitcode


def _study(arguments, folder, environment, first_job_at, log):
    from snakemake.cli import main
    from snakemake.script import PythonScript

    with Path(log).open("a") as file:
        for stream in 1, 2:
            os.dup2(file.fileno(), stream)
    os.chdir(folder)
    os.environ.update(environment)
    sys.path[:0] = filter(None, environment.get("PYTHONPATH", "").split(os.pathsep))
    assert "lrclosure" not in sys.modules  # the test may have a copy of its own

    with ProcessPoolExecutor(CORES, multiprocessing.get_context("fork")) as starters:
        starters.submit(int).result()  # they fork now, before this process loads lrclosure
        from lrclosure.cli.study import _command

        def execute_script(self, script, edit=False):
            wait_until(first_job_at)
            if status := starters.submit(_forked, _job, script, Path.cwd()).result():
                raise subprocess.CalledProcessError(status, script)

        def run(command, cold_run=subprocess.run, **options):
            if _EXAMINATION not in command:
                return cold_run(command, **options)
            status = starters.submit(_forked, _examination, *command[-2:]).result()
            return subprocess.CompletedProcess(command, status, stderr="")

        PythonScript.execute_script, subprocess.run = execute_script, run
        sys.argv = _command(["--cores", str(CORES), *arguments])[3:]
        main()


def _job(script, folder):
    os.chdir(folder)
    figure = sys.modules["matplotlib.figure"].Figure
    figure.savefig = keeping_lines(figure.savefig)
    _hide_this_module()
    runpy.run_path(script, run_name="__main__")


def _examination(*arguments):
    """test_model_file.py has it in a new Python, as a user does."""
    _hide_this_module()
    importlib.import_module(_EXAMINATION).main(*arguments)


def _hide_this_module():
    """A receipt would list it as the user's code."""
    del sys.modules[__name__], sys.modules[__package__]


def keeping_lines(savefig):
    """A `Figure.savefig` that also keeps the points of the lines, for `lines_in`."""

    def save(figure, path, **options):
        savefig(figure, path, **options)
        panels = [
            {line.get_label(): line.get_xydata() for line in one.lines} for one in figure.axes
        ]
        _lines_file(path).parent.mkdir(exist_ok=True)
        _lines_file(path).write_bytes(pickle.dumps(panels))

    return save


def lines_in(picture):
    """For each panel of a saved picture, the (x, y) points of each line by its label."""
    return pickle.loads(_lines_file(picture).read_bytes())


def _lines_file(picture):
    """Named by the picture's content, since a picture is saved under a temporary name."""
    digest = hashlib.sha256(Path(picture).read_bytes()).hexdigest()
    return Path(os.environ["KEPT_LINES"], digest)

import fcntl
import os
import shutil

import pytest

from workflow.driver import Workdir


def run_once(tmp_path_factory, name, run):
    """A folder in which `run` has been called once for all test processes."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    with (base / f"{name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        workdir = Workdir(base / name)
        if not (workdir / "done").exists():
            run(workdir)
            (workdir / "done").touch()
    return workdir


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """The small study. Tests must not change it."""
    return run_once(tmp_path_factory, "finished study", lambda one: one.run(warm=False))


@pytest.fixture
def study(finished, tmp_path):
    """A copy of the finished study."""
    return Workdir(shutil.copytree(finished.path, tmp_path / "a path with spaces"))


@pytest.fixture
def empty(tmp_path):
    return Workdir(tmp_path / "a path with spaces")

import fcntl
import os
import shutil

import pytest

from workflow.driver import Workdir


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """The small study, run once for all test processes. Tests must not change it."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    with (base / "study.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        workdir = Workdir(base / "finished study")
        if not (workdir / "done").exists():
            workdir.run()
            (workdir / "done").touch()
    return workdir


@pytest.fixture
def study(finished, tmp_path):
    """A copy of the finished study."""
    return Workdir(shutil.copytree(finished.path, tmp_path / "a path with spaces"))


@pytest.fixture
def empty(tmp_path):
    return Workdir(tmp_path / "a path with spaces")

import gc
import os

import pytest
from hypothesis import settings

# The tests run side by side already, and BLAS threads would only fight them for the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Hundreds of jobs import the package, and each would otherwise compile it again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
gc.set_threshold(100_000)  # numba makes many objects, and frequent collections slow it down

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The long tests of the workflow go first, so that no core waits for one of them at the end."""
    items.sort(key=lambda item: item.path.parent.name != "workflow")


@pytest.fixture(scope="module", autouse=True)
def small_heap():
    """Hide older objects from the search for a model's generators, which visits every object.

    So a test's model must not draw from a generator that was made on import.
    """
    gc.collect()
    gc.freeze()


@pytest.fixture
def brief_runs():
    from processes import with_brief_runs  # NumPy must not load before the settings above

    with with_brief_runs():
        yield


@pytest.fixture(scope="session", autouse=True)
def folder_for_the_lines_of_pictures(tmp_path_factory):
    """All test processes and their jobs share it."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    os.environ["KEPT_LINES"] = str(base / "lines")

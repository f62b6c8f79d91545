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


@pytest.fixture
def unchecked(monkeypatch):
    """Cut short a fit's runs of the reduced model, which are slow with a plain Python f."""
    monkeypatch.setattr("lrclosure.fitting.tuning.LONGEST_VISIT", 512)
    monkeypatch.setattr("lrclosure.fitting.stages.sampling_error", lambda *_: 0.0)

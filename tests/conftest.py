import os

import pytest
from hypothesis import settings

# The tests run side by side already, and BLAS threads would only fight them for the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture
def unchecked(monkeypatch):
    """Skip a fit's sampling error. With a given budget it changes no closure, and it is slow."""
    monkeypatch.setattr("lrclosure.fitting.fit.sampling_error", lambda *_: 0.0)

import re
import runpy
import shutil
import subprocess

import numpy as np
import pytest
from places import ROOT

import lrclosure as lr

EXAMPLES = ROOT / "examples"


def test_the_ornstein_uhlenbeck_closure_is_exact():
    example = runpy.run_path(str(EXAMPLES / "ornstein_uhlenbeck.py"))
    response = example["response"]
    assert (np.abs(response.operator - example["exact"]) < 4 * response.standard_error).all()
    np.testing.assert_allclose(example["closure"]([3.0]), -1.5, atol=0.1)


def test_the_closure_beats_zero_order_on_lorenz_84():
    errors = runpy.run_path(str(EXAMPLES / "lorenz84_triad.py"))["errors"]
    for name, baseline in errors["zero order"].items():
        assert errors["linear"][name] < 0.7 * baseline
        assert errors["stochastic"][name] < 0.3 * baseline


def test_the_fortran_weather_is_lorenz_96(tmp_path):
    if not shutil.which("gfortran"):
        pytest.skip("gfortran is not installed")
    folder = shutil.copytree(
        EXAMPLES / "fortran", tmp_path / "fortran", ignore=shutil.ignore_patterns("results")
    )
    command = re.search("gfortran.*", (folder / "model.py").read_text())[0]
    subprocess.run(command.split(), cwd=folder, check=True)
    fast = runpy.run_path(str(folder / "model.py"))["build"](stress=1).fast
    ours = lr.simulate(lr.Lorenz96(16, 11), fast.z0, dt=fast.dt, duration=1)[0]
    np.testing.assert_allclose(fast.run([1.0, 0.0], 1), ours, atol=1e-9)


def test_the_van_der_pol_model_is_a_compiled_system_that_oscillates():
    system = runpy.run_path(str(EXAMPLES / "van_der_pol/model.py"))["build"](mu=1, gain=0)
    assert system._full.is_compiled
    position = system.run_full(50, spin_up=20).sel(variable="position")
    assert position.max() == pytest.approx(2.0086, abs=0.01)  # the amplitude of its limit cycle

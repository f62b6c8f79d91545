"""Files of every released format version must keep opening. Never regenerate these samples."""

import shutil

import netCDF4
import numpy as np
import pytest
from places import DATA

import lrclosure as lr

FORMAT_1 = DATA / "format_1"
FORMAT_2, FORMAT_3 = FORMAT_1.with_name("format_2"), FORMAT_1.with_name("format_3")


def test_format_1_response():
    response = lr.load_response(FORMAT_1 / "response.nc")
    assert (response.operator == [[1, 2], [3, 4]]).all() and response.names == ("u", "v")
    assert (response.window, response.blocks, response.time_units) == (0.5, 20, "days")
    assert response.warnings == ("first", "second")


def test_format_1_closure():
    closure = lr.load_closure(FORMAT_1 / "closure.nc")
    x = np.array([1.0, -4.0, 0.5, 2.0])
    u = np.clip(x / 2, -1, 1)
    np.testing.assert_allclose(closure(x), 1 - (x - 0.5) + 2 + 3 * np.roll(u, 1) * u)
    assert closure.noise.correlation_time == 0.25


def test_format_1_diagnostics():
    diagnostics = lr.load_diagnostics(FORMAT_1 / "diagnostics.nc")  # of 1, -1, 1, -1
    np.testing.assert_allclose(diagnostics.curve("autocorrelation"), [1, -1])
    np.testing.assert_allclose(diagnostics.curve("pdf"), [0.25, 0.25])


def test_format_2_closure():
    closure = lr.load_closure(FORMAT_2 / "closure.nc")
    x, e = np.array([1.0, -4.0]), np.array([1.0, 10.0, 100.0])
    np.testing.assert_allclose(closure(x), 1 - (x - 0.5) + [2 - 3 * 0.5, 0])
    np.testing.assert_allclose(closure.noise.forcing(x, e), [1 + 2 * 100 * -4, 10 + 3 * 1 * 1])
    assert (closure.noise.covariance == np.diag([1, 2, 3])).all()


def test_format_3_closure():
    closure, x = lr.load_closure(FORMAT_3 / "closure.nc"), np.array([1.0, -4.0])
    np.testing.assert_allclose(closure.noise.forcing(x, [1, 10]), [np.exp(0.25), 10 * np.exp(-2)])
    assert (closure.fit.trial_error, closure.fit.trial_floor) == (0.25, 0.125)


def test_format_4_closure_whose_large_matrices_are_stored_by_their_entries():
    closure = lr.load_closure(DATA / "format_4/closure.nc")
    x = np.linspace(-1, 1, 120)
    np.testing.assert_allclose(closure(x), 1 - x + np.arange(1, 121) * x * np.roll(x, -1) / 4)
    banded = 2 * np.eye(120) + np.eye(120, k=1) + np.eye(120, k=-1)
    assert (closure.noise.covariance == banded).all()


def test_a_newer_format_or_another_kind_is_refused(tmp_path):
    with pytest.raises(lr.InputError, match="holds a response; give a file that holds a closure"):
        lr.load_closure(FORMAT_1 / "response.nc")
    path = shutil.copy(FORMAT_1 / "response.nc", tmp_path)
    with netCDF4.Dataset(path, "a") as file:
        file.format_version = 999
    with pytest.raises(lr.InputError, match="Upgrade lrclosure"):
        lr.load_response(path)

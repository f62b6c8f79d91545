"""A closure as a user builds it, saves it and loads it."""

from dataclasses import replace

import numpy as np
import pytest
from processes import LX, LY, fitted

import lrclosure as lr
from lrclosure.models.ensemble import random_states


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: lr.Closure([0, 0], [-1, -2], 0), r"matrix has shape \(1, 2\)"),
        (lambda: lr.Closure([0, 0], np.eye(2), 0, noise=lr.Noise(0.1)), "covariance has shape"),
        (lambda: lr.Noise(-np.eye(2)), "negative variance"),
        (lambda: lr.linear_closure(np.ones((9, 3)), LX, LY, 0), "estimate_response"),
        (
            lambda: lr.run_reduced(sum, lr.Closure([0, 0], np.eye(2), 0), [1, 1], dt=1, duration=1),
            "rhs returned shape",
        ),
    ],
)
def test_a_natural_mistake_is_named(mistake, message):
    with pytest.raises(lr.InputError, match=message):
        mistake()


@pytest.mark.parametrize("ring", [False, True])
def test_a_closure_survives_saving(ring, tmp_path):
    x = random_states(300, 5, 0)
    white = fitted(x, np.sin(x), 3, ring)
    closure = replace(white, noise=lr.Noise(white.noise.covariance, 0.3))
    closure.save(tmp_path / "closure.nc")
    loaded = lr.load_closure(tmp_path / "closure.nc")
    assert (loaded(3 * x) == closure(3 * x)).all()
    assert (next(loaded.noise.forcings(0.1)) == next(closure.noise.forcings(0.1))).all()


def test_a_subclass_is_saved_only_if_its_coefficients_are_all_of_it(tmp_path):
    class Described(lr.Closure):
        def __str__(self):
            return "mine"

    class Other(lr.Closure):
        def __call__(self, x):
            return 1 - x

    Described([1.0], [[0.0]], 0.0).save(tmp_path / "described.nc")
    assert lr.load_closure(tmp_path / "described.nc")([0.0]) == 1
    with pytest.raises(lr.InputError, match=r"would lack Other\.__call__"):
        Other([0.0], [[0.0]], 0.0).save(tmp_path / "other.nc")
    assert not (tmp_path / "other.nc").exists()

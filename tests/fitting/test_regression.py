"""The regression alone, on probes at given states."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from processes import fitted

import lrclosure as lr
from lrclosure.fitting.terms import terms_for
from lrclosure.fitting.wilks import wilks_closure
from lrclosure.models.ensemble import random_states


@pytest.mark.filterwarnings("error::lrclosure.TrustWarning")
def test_probing_recovers_a_nonlinear_mean_and_the_noise():
    random = np.random.default_rng(0)

    def mean(x):
        return np.transpose([x[..., 0] * x[..., 1], 1 - x[..., 0] - 0.3 * x[..., 1] ** 3])

    def advance(z, x, dt):  # in place, as a wrapped Fortran routine would
        z += dt * (mean(x) - z) + 0.2 * np.sqrt(dt) * random.standard_normal(2)
        return z

    fast, states = lr.FastSystem([0, 0], 0.5, advance=advance), random.uniform(-2, 2, (500, 2))
    closure = lr.probed_closure(fast, np.eye(2), states, hold=30, epsilon=0.1)
    np.testing.assert_allclose(closure(0.9 * states), mean(0.9 * states), atol=0.03)
    np.testing.assert_allclose(closure.noise.covariance / (0.1 * 0.2**2), np.eye(2), atol=0.2)
    with pytest.raises(lr.InputError, match="too few"):
        lr.probed_closure(fast, np.eye(2), states[:8], hold=30)
    with pytest.warns(lr.TrustWarning, match="only a few correlation times"):
        lr.probed_closure(fast, np.eye(2), states, hold=2)


@pytest.mark.parametrize(("ring", "degree", "share"), [(True, 6, 0.8), (False, 3, 0.7)])
def test_the_penalty_beats_least_squares_when_few_terms_matter(ring, degree, share):
    random = np.random.default_rng(1)
    x = random.uniform(-2, 2, (600, 8))
    truth = 0.3 * np.roll(x, 2, axis=1) - 0.2 * x * np.roll(x, -1, axis=1)
    terms = len(terms_for(8, ring, degree).pool(0, {}, [])) if ring else math.comb(8 + degree, 8)
    closure = fitted(x, truth + random.standard_normal(x.shape), degree, ring)
    least_squares_error = np.sqrt(terms / (x.size if ring else len(x)))
    assert np.std(closure(x) - truth) < share * least_squares_error


@given(st.integers(0, 1000), st.floats(-3, 3), st.booleans())
def test_a_probed_closure_never_feeds_large_states(seed, slope, ring):
    random = np.random.default_rng(seed)
    x = 0.1 * random.standard_normal((200, 5))
    closure = fitted(x, slope * x + 20 * x**3, 3, ring)
    far = 1e6 * random.standard_normal((20, 5))
    assert (np.sum(far * closure(far), axis=1) < 1e-4 * np.sum(far**2, axis=1)).all()


def test_a_rings_polynomial_stays_tame_beside_a_thin_attractor():
    """The states keep to a narrow band, and one straggler makes the range ten times as wide."""
    random = np.random.default_rng(0)
    x = 0.2 * random.uniform(-1, 1, (2000, 8))
    x[0] = np.linspace(-2, 2, 8)
    y = np.tanh(5 * x) * np.cos(5 * np.roll(x, 1, axis=1))
    closure = fitted(x, y + 0.01 * random.standard_normal(x.shape), 6, ring=True)
    assert np.abs(closure(random.uniform(-2, 2, (500, 8)))).max() < 10  # the best line reaches 7


def test_wilks_fit_matches_the_published_cubic():
    """Arnold, Moroz and Palmer (2013): 8 slow sites, J = 32, h = 1, b = c = 10, F = 20.

    Their cubic is recovered when the coupling term is inferred from forward differences of x.
    """
    model = lr.TwoScale(lr.Lorenz96(8, 20), lr.Lorenz96(256, 0), 1, 3.2, 0.1)
    states = random_states(4, model.size, 0)
    run = lr.simulate(model, states, dt=0.001, interval=0.005, duration=100, spin_up=10)
    x = run[..., :8]
    assert (x.mean(), x.std()) == pytest.approx((3.77, 5.07), abs=0.06)
    inferred = np.diff(x, axis=1) / 0.005 - model.slow.tendency(x[:, :-1])
    closure = wilks_closure(x[:, :-1], inferred, 0.005)
    grid = np.linspace(-5, 12, 8)
    published = 0.341 + 1.30 * grid - 0.0136 * grid**2 - 0.00235 * grid**3
    np.testing.assert_allclose(-closure(grid), published, atol=0.15)
    assert np.sqrt(closure.noise.covariance[0, 0]) == pytest.approx(1.99, abs=0.05)
    assert closure.noise.recursion(0.005)[0] == pytest.approx(0.986, abs=0.002)


@pytest.mark.parametrize("ring", [False, True])
def test_a_step_between_neighbours_is_fitted_and_stored_bounds_still_clip_it(ring, tmp_path):
    """Closures of version 0.4 may have bounds, which act in corners that no probe showed."""
    random = np.random.default_rng(0)
    x = random.uniform(-1, 1, (4000, 1)) + 0.25 * random.standard_normal((4000, 6))
    truth = np.tanh(2 * (x - np.roll(x, 1, axis=1)))
    closure = fitted(x, truth + 0.01 * random.standard_normal(x.shape), ring=ring)
    assert np.std(closure(x) - truth) < 0.05
    polynomial, corners = closure.polynomial, random.uniform(-2, 2, (500, 6))
    bounded = replace(polynomial, bounds=np.outer([-1, 1], np.ones(6)))
    replace(closure, polynomial=bounded).save(tmp_path / "one.nc")
    stored = lr.load_closure(tmp_path / "one.nc").polynomial
    assert np.abs(polynomial(corners)).max() > 2
    np.testing.assert_allclose(stored(corners), polynomial(corners).clip(-1, 1))

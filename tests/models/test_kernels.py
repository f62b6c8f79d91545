import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from processes import FULL
from scipy.integrate import solve_ivp
from scipy.linalg import solve_continuous_lyapunov

import lrclosure as lr
from lrclosure.closures.polynomial import Basis, Polynomial
from lrclosure.fitting.terms import terms_for
from lrclosure.models.ensemble import Schedule, random_states
from lrclosure.models.forecasts import with_closure
from lrclosure.models.lorenz96 import Tangent

SMALL = lr.TwoScale(lr.Lorenz96(5, 8), lr.Lorenz96(5, 6), 0.7, -0.2, 0.5)  # unrescaled, J = 1


def random_closure(n, seed, degree=6):
    random, terms = np.random.default_rng(seed), tuple(terms_for(n, True, degree).pool(0, {}, []))
    basis = Basis(terms, np.full(n, -1.0), np.full(n, 1.5), ring=True)
    polynomial = Polynomial(basis, 0.1 * random.standard_normal(len(terms)))
    vectors = random.standard_normal((2, n))
    return lr.Closure(vectors[0], 0.1 * random.standard_normal((n, n)), vectors[1], polynomial)


MODELS = {
    "uncoupled": (FULL.slow, 0.05),
    "full": (FULL, 0.001),
    "unrescaled": (SMALL, 0.01),
    "fast-limiting": (lr.FastLimiting(FULL), 0.05),
    "tangent": (Tangent(FULL), 0.05),
    "linear": (lr.Reduced(FULL.slow, replace(random_closure(20, 0), polynomial=None)), 0.05),
}
each_model = pytest.mark.parametrize(("model", "dt"), MODELS.values(), ids=MODELS)


def textbook_rk4(f, u, dt, steps):
    for _ in range(steps):
        k1 = f(u)
        k2 = f(u + dt / 2 * k1)
        k3 = f(u + dt / 2 * k2)
        u = u + dt / 6 * (k1 + 2 * k2 + 2 * k3 + f(u + dt * k3))
    return u


def end_state(model, states, dt, duration, **options):
    return lr.simulate(model, states, dt=dt, interval=duration, duration=duration, **options)[:, 0]


def test_the_definition_is_the_papers_rescaled_system():
    state = random_states(1, 100, 0)[0]
    x, y = state[:20], state[20:]
    i, k = 19, 79  # both wrap around
    dx = x[i - 1] * (x[0] - x[i - 2]) + (2.02 * (x[0] - x[i - 2]) - x[i]) / 2.83
    dx += (6 - 2.02) / 2.83**2 - 0.4 / 4 * y[76:].sum()
    dy = y[0] * (y[k - 1] - y[1]) + (2.34 * (y[k - 1] - y[1]) - y[k]) / 3.64
    dy = (dy + (8 - 2.34) / 3.64**2 + 0.3 * x[19]) / 0.01
    np.testing.assert_allclose(FULL.tendency(state)[[i, 20 + k]], [dx, dy])


@given(st.integers(4, 30), st.floats(-20, 20), st.floats(-5, 5), st.floats(0.1, 10))
def test_rescaling_is_a_change_of_variables(sites, forcing, mean, std):
    x = random_states(1, sites, 0)[0]
    unrescaled = lr.Lorenz96(sites, forcing).tendency(mean + std * x)
    rescaled = lr.Lorenz96(sites, forcing, mean, std).tendency(x)
    np.testing.assert_allclose(rescaled * std**2, unrescaled, atol=1e-9)


@each_model
def test_kernel_matches_the_definition(model, dt):
    states = random_states(7, model.size, 1)
    expected = textbook_rk4(model.tendency, states, dt, 20)
    np.testing.assert_allclose(end_state(model, states, dt, 20 * dt), expected, atol=1e-11)


@each_model
def test_kernel_converges_to_scipy_at_fourth_order(model, dt):
    state, span = random_states(1, model.size, 2), 10 * dt
    exact = solve_ivp(
        lambda _, u: model.tendency(u), (0, span), state[0], "DOP853", rtol=1e-13, atol=1e-13
    ).y[:, -1]
    steps = dt / np.array([2, 4, 8])
    errors = [np.linalg.norm(end_state(model, state, step, span)[0] - exact) for step in steps]
    assert np.polyfit(np.log(steps), np.log(errors), 1)[0] == pytest.approx(4, abs=0.15)


@pytest.mark.parametrize(("sites", "degree"), [(5, 1), (5, 4), (20, 6)])
@given(seed=st.integers(0, 1000))
def test_any_ring_polynomial_runs_as_it_is_defined(sites, degree, seed):
    model = lr.Reduced(lr.Lorenz96(sites, 6, 2, 3), random_closure(sites, seed, degree))
    states = 2 * random_states(3, sites, seed)  # many values lie beyond the clipping range
    expected = textbook_rk4(model.tendency, states, 0.02, 3)
    np.testing.assert_allclose(end_state(model, states, 0.02, 0.06), expected, atol=1e-11)


@given(st.integers(1, 19), st.integers(1, 3))
def test_a_member_does_not_depend_on_member_count_or_threads(members, threads):
    noisy = replace(random_closure(20, 0), noise=lr.Noise(0.1 * np.eye(20), 0.2))
    for model, dt in (FULL, 0.001), (lr.Reduced(FULL.slow, noisy), 0.01):
        everyone = end_state(model, random_states(20, model.size, 3), dt, 0.5, seed=5)
        states = random_states(members, model.size, 3)
        assert (
            end_state(model, states, dt, 0.5, seed=5, threads=threads) == everyone[:members]
        ).all()


def test_spin_up_and_pieces_leave_the_trajectory_unchanged():
    states = random_states(2, 20, 4)
    whole = lr.simulate(FULL.slow, states, dt=0.05, duration=500)
    late = lr.simulate(FULL.slow, states, dt=0.05, interval=0.1, duration=470, spin_up=30)
    assert (late == whole[:, 601::2]).all()


def test_float32_follows_float64():
    states = random_states(9, 100, 5)
    single = end_state(FULL, states, 0.001, 0.02, precision="float32")
    assert 0 < np.abs(single - end_state(FULL, states, 0.001, 0.02)).max() < 1e-4


@pytest.mark.parametrize("width", [16, 64])
def test_other_vector_widths_on_a_generic_processor(width, tmp_path):
    script = f"""
from lrclosure.numerics import simd
simd.VECTOR_BYTES = {width}
from test_kernels import *
test_kernel_matches_the_definition(*MODELS["full"])
test_kernel_matches_the_definition(lr.Reduced(SMALL.slow, random_closure(5, 0, 2)), 0.01)
"""
    environment = {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    environment["PYTHONPATH"] = os.pathsep.join(sys.path)
    result = subprocess.run([sys.executable, "-c", script], env=os.environ | environment)
    assert result.returncode == 0


@pytest.mark.parametrize("correlation_time", [0.0, 0.5])
def test_noise_gives_the_exact_stationary_covariance(correlation_time):
    """At an amplitude of 1e-4 the ring is linear, and the Lyapunov equation is exact."""
    n, random = 5, np.random.default_rng(0)
    matrix = np.triu(random.standard_normal((n, n)), 1)
    root = 1e-4 * random.standard_normal((n, n))
    noise, drift = lr.Noise(root @ root.T, correlation_time), matrix - np.eye(n)
    if correlation_time:
        joint = np.block([[drift, np.eye(n)], [0 * drift, -np.eye(n) / correlation_time]])
        forcing = np.kron([[0, 0], [0, 2 / correlation_time]], noise.covariance)
        exact = solve_continuous_lyapunov(joint, -forcing)[:n, :n]
    else:
        exact = solve_continuous_lyapunov(drift, -noise.covariance)
    closure = lr.Closure(np.zeros(n), matrix, np.zeros(n), noise=noise)
    ring, times = lr.Lorenz96(n, 0), {"dt": 0.05, "interval": 0.5}
    compiled = lr.simulate(lr.Reduced(ring, closure), np.zeros((8, n)), duration=10_000, **times)
    plain = lr.run_reduced(ring.tendency, closure, np.zeros((400, n)), duration=150, **times)
    for x in compiled, plain:
        covariance = np.cov(x[:, 40:].reshape(-1, n).T)
        assert np.linalg.norm(covariance - exact) < 0.025 * np.linalg.norm(exact)


def test_tangent_model_matches_finite_differences():
    base, direction = random_states(3, 100, 6), random_states(3, 80, 7)
    v = end_state(Tangent(FULL), np.hstack([base, direction]), 0.05, 2)[:, 100:]
    nudge = 1e-6 * np.hstack([np.zeros((3, 20)), direction])
    ends = [end_state(lr.FastLimiting(FULL), base + sign * nudge, 0.05, 2) for sign in (1, -1)]
    np.testing.assert_allclose(v, (ends[0] - ends[1])[:, 20:] / 2e-6, atol=1e-6)


def test_tangent_model_gives_the_leading_lyapunov_exponent():
    """The published value for 40 sites at F = 8 is 1.7 +- 0.07."""
    model = Tangent(lr.TwoScale(lr.Lorenz96(4, 8), lr.Lorenz96(40, 8), 0, 0, 1))
    states, growth = random_states(8, model.size, 8), []
    for _ in range(40):
        states = end_state(model, states, 0.01, 10)
        growth.append(np.linalg.norm(states[:, 44:], axis=1))
        states[:, 44:] /= growth[-1][:, None]
    assert np.log(growth[3:]).mean() / 10 == pytest.approx(1.7, abs=0.07)


def test_a_blow_up_names_its_time():
    with pytest.raises(lr.BlowUpError, match=r"by time 0\.[12] .*step of 0\.05"):
        lr.simulate(FULL, random_states(1, 100, 0), dt=0.05, interval=0.1, duration=10**4)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"states": np.zeros(7)}, r"give \(member, 20\)"),
        ({"states": np.full(20, np.nan)}, "NaN"),
        ({"interval": 0.07}, "no multiple"),
        ({"dt": -1}, "above zero"),
        ({"precision": "half"}, "float32"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(lr.InputError, match=message):
        lr.simulate(FULL.slow, **{"states": np.zeros(20), "dt": 0.05, "duration": 1.4} | change)


def test_a_forecast_starts_with_noise_of_its_stationary_size():
    """With a slow AR(1) forcing of deviation 2, x moves by 2 t at first."""
    closure = lr.Closure(np.zeros(8), np.zeros((8, 8)), 0, noise=lr.Noise(4 * np.eye(8), 5.0))
    model, leads = lr.Reduced(lr.Lorenz96(8, 0), closure), Schedule(0.01, 0.01, 0.02)
    ensemble = with_closure(model.slow, closure, leads, members=300, seed=0)(np.zeros((1, 8)))
    np.testing.assert_allclose(ensemble.std(axis=(0, 2)), [0.02, 0.04], rtol=0.06)

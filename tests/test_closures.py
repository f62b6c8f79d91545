import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from processes import DRIFT, FULL, ornstein_uhlenbeck
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.linalg import circulant, expm

import lrclosure as lr
from lrclosure.fitting.estimating.estimate import estimate
from lrclosure.fitting.sampling.probes import in_bursts
from lrclosure.fitting.terms import terms_for
from lrclosure.fitting.wilks import wilks_closure
from lrclosure.models import perturbation
from lrclosure.models.ensemble import Schedule, random_states
from lrclosure.response.blending import blend

LX = np.array([[1.0, 0.0], [0.5, -1.0], [0.0, 2.0]])
LY = np.array([[-1.0, 0.0, 0.3], [0.2, 0.4, -1.0]])
INVERSE = np.linalg.inv(DRIFT)


def fitted(x, coupling, degree, ring):
    probes = in_bursts(x[None], coupling[None], span=1)
    return estimate(probes, terms_for(x.shape[1], ring, degree), dt=np.inf).closure


@pytest.fixture(scope="module")
def response():
    return lr.estimate_response(1 + ornstein_uhlenbeck(0, 400_000, members=4), 0.1, 8)


@pytest.mark.parametrize("kind", [np.array, sparse.csr_array, sparse.coo_matrix, np.ndarray.tolist])
def test_linear_closure_is_the_papers_formula(response, kind):
    closure, x = lr.linear_closure(response, kind(LX), kind(LY), [0.5, -1]), np.array([2.0, 3.0])
    expected = LY @ response.mean + LY @ response.operator @ LX @ (x - [0.5, -1])
    np.testing.assert_allclose(closure(x), expected)
    np.testing.assert_allclose(closure(np.stack([x, x, x]))[2], expected)


def test_closure_runs_inside_solve_ivp(response):
    closure = lr.linear_closure(response, LX, LY, 0)
    end = solve_ivp(lambda _, x: closure(x) - closure.constant, (0, 1), [1, 2], rtol=1e-9).y[:, -1]
    np.testing.assert_allclose(end, expm(closure.matrix) @ [1, 2], atol=1e-5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((LX.T, LY, 0), "Lx has shape .* transposed"),
        ((LX, LY[:1], 0), "Lx has 2 columns and Ly has 1 rows"),
        ((LX, LY, [1, 2, 3]), "x_star has 3 values"),
        ((LX * np.nan, LY, 0), "Lx holds NaN"),
    ],
)
def test_mismatched_coupling_is_named(response, arguments, message):
    with pytest.raises(lr.InputError, match=message):
        lr.linear_closure(response, *arguments)


def test_stochastic_closure_has_the_homogenised_noise(response):
    noise = lr.stochastic_closure(response, LX, LY, 0, epsilon=0.02).noise
    np.testing.assert_allclose(noise.covariance / 0.02, LY @ INVERSE @ INVERSE.T @ LY.T, atol=0.1)


def test_fast_system_integrates_a_right_hand_side_that_reuses_its_buffer():
    out = np.empty(3)
    fast = lr.FastSystem(np.ones(3), 0.01, rhs=lambda z, x: np.subtract(LX @ x, DRIFT @ z, out=out))
    steady = INVERSE @ LX @ [1, 2]
    exact = steady + expm(-2 * DRIFT) @ (1 - steady)
    np.testing.assert_allclose(fast.run([1, 2], 1.5, spin_up=0.5)[-1], exact, atol=1e-8)


@pytest.mark.parametrize(
    ("routines", "message"),
    [
        ({}, "exactly one"),
        ({"advance": lambda z, x, dt: None}, "returned None"),
        ({"rhs": lambda z, x: z[:1]}, r"returned shape \(1,\)"),
        ({"rhs": lambda z, x: z**2}, "blew up by time 1"),
    ],
)
def test_a_faulty_fast_system_is_named(routines, message):
    with pytest.raises(lr.InputError, match=message):
        lr.FastSystem([1.0, 1.0], 0.1, **routines).run(0, 10)


@pytest.mark.parametrize("members", [2, 3])
@pytest.mark.parametrize(
    "rhs", [lambda x: np.array([x[1], -x[0]]), lambda x: x @ [[0, -1], [1, 0]]], ids=["one", "all"]
)
def test_members_of_a_reduced_run_never_mix(rhs, members):
    x0, closure = np.eye(members, 2), lr.Closure([0, 0], -0.1 * np.eye(2), 0)
    x = lr.run_reduced(rhs, closure, x0, dt=0.01, duration=1)
    np.testing.assert_allclose(x[:, -1], x0 @ expm([[-0.1, -1], [1, -0.1]]), atol=1e-9)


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


def test_blend_is_exact_for_a_linear_ring_and_leaves_a_noisy_tangent():
    drift, lag = circulant([1.5, -0.8, 0, 0.1]), 0.1 * np.arange(40)
    impulse = np.array([expm(-drift * s)[:, 0] for s in lag])
    covariance = impulse @ circulant([2, 0.5, 0.1, 0.5]).T
    growing = 0.01 * np.exp(2 * lag[:30, None]) * np.array([1, -1])[:, None, None]
    found = blend(covariance, 2 * impulse[:30] + growing, tolerance=0.02 * np.exp(2 * 1.05))
    assert found.switch == 10
    np.testing.assert_allclose(found.gaussian, impulse, atol=1e-12)
    np.testing.assert_allclose(
        found.blended, np.vstack([2 * impulse[:11], impulse[11:]]), atol=1e-12
    )


def test_tangent_response_integrates_to_the_directly_perturbed_one():
    launches = perturbation.Launches(FULL, 0.1, 16384, Schedule(0.05, 0.05, 2, 50), seed=0)
    impulse = perturbation.impulse_response(launches).mean(axis=0)
    block = sum(np.roll(impulse, j, axis=1) for j in range(4))
    direct = perturbation.step_response(launches).mean(axis=0)[-1]
    assert np.abs(direct).max() > 0.5
    np.testing.assert_allclose(np.trapezoid(block, dx=0.05, axis=0), direct, atol=0.09)


@pytest.mark.parametrize("ring", [False, True])
def test_a_closure_survives_saving(ring, tmp_path):
    x = random_states(300, 5, 0)
    white = fitted(x, np.sin(x), 3, ring)
    closure = replace(white, noise=lr.Noise(white.noise.covariance, 0.3))
    closure.save(tmp_path / "closure.nc")
    loaded = lr.load_closure(tmp_path / "closure.nc")
    assert (loaded(3 * x) == closure(3 * x)).all()
    assert (next(loaded.noise.forcings(0.1)) == next(closure.noise.forcings(0.1))).all()

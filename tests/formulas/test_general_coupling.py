"""response_closure, against Gaussian processes whose response is known exactly."""

import runpy
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from places import ROOT
from processes import DRIFT, ornstein_uhlenbeck
from scipy.linalg import solve_continuous_lyapunov

import lrclosure as lr

pytestmark = pytest.mark.filterwarnings("error::lrclosure.TrustWarning")

SHORT = 1 + ornstein_uhlenbeck(0, 5000, members=2)
SCALAR = ornstein_uhlenbeck(1, 250_000, members=4, drift=np.eye(1))  # dz = -z dtau + dW


def no_forcing(x, z):
    return 0 * z


@given(st.integers(0, 1000), st.integers(1, 4), st.sampled_from(["auto", 8]))
def test_linear_coupling_gives_the_linear_closure(seed, slow, window):
    random = np.random.default_rng(seed)
    Lx, Ly = random.standard_normal((3, slow)), random.standard_normal((slow, 3))
    x_star = 5 * random.standard_normal(slow)
    expected = lr.stochastic_closure(
        lr.estimate_response(SHORT, 0.1, window), Lx, Ly, x_star, epsilon=0.1
    )
    closure = lr.response_closure(
        SHORT, lambda x, z: z @ Ly.T, lambda x, z: x @ Lx.T, x_star, 0.1, window, epsilon=0.1
    )
    np.testing.assert_allclose(closure.constant, expected.constant, atol=1e-12)
    np.testing.assert_allclose(closure.matrix, expected.matrix, atol=1e-9)
    np.testing.assert_allclose(closure.noise.covariance, expected.noise.covariance, atol=1e-10)
    assert closure.polynomial is None and not closure.noise.depends_on_x


def test_functions_of_one_state_give_the_same_closure():
    def coupling(x, z):
        return np.stack([x[..., 1] * z[..., 0], z[..., 1] * z[..., 2]], axis=-1)

    def forcing(x, z):
        return x[..., [0, 1, 0]] * z

    plain = lambda x, z: [x[1] * z[0], z[1] * z[2]], lambda x, z: [x[0], x[1], x[0]] * z
    a, b = (
        lr.response_closure(SHORT[0], *pair, [1, 2], 0.1, 8)
        for pair in ((coupling, forcing), plain)
    )
    np.testing.assert_allclose(a([3, -4]), b([3, -4]))


@pytest.mark.parametrize(
    ("forcing", "slope"),
    [
        (lambda x, z: -0.6 * x * z, -0.6 / 2),
        (lambda x, z: -np.sin(0.6 * x) * z, -0.6 / 2),
        (lambda x, z: -x * z**3, -3 / 4),  # 0 = 1 - 2 <z^2> - 2 x <z^4>; it needs the divergence
    ],
)
def test_the_response_of_the_variance(forcing, slope):
    closure = lr.response_closure(SCALAR, lambda x, z: z**2, forcing, 0, dt=0.1, window=5)
    assert closure.constant[0] == pytest.approx(0.5, abs=0.01)
    assert closure.matrix[0, 0] == pytest.approx(slope, rel=0.06)


def test_the_divergence_of_many_variables():
    """With H_i = -x (z_i^3 + z_j^3) for another j, each variance responds as if it were alone."""
    z = ornstein_uhlenbeck(2, 60_000, drift=np.eye(12))

    def forcing(x, z):
        cubes = z * z * z
        return -x * (cubes + np.roll(cubes, 8, axis=-1))

    closure = lr.response_closure(z, lambda x, z: (z**2).mean(axis=-1), forcing, 0, 0.1, 6)
    assert closure.matrix[0, 0] == pytest.approx(-3 / 4, rel=0.15)


def test_the_response_of_a_covariance_to_a_changed_drift():
    change = np.array([[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, -0.5, 0.3]])

    def exact(x):
        return solve_continuous_lyapunov(DRIFT - x * change, np.eye(3))[0]

    z = ornstein_uhlenbeck(3, 150_000, members=4)
    closure = lr.response_closure(
        z, lambda x, z: z[..., :1] * z, lambda x, z: x[..., :1] * z @ change.T, [0, 0, 0], 0.1, 5
    )
    slope = (exact(1e-4) - exact(-1e-4)) / 2e-4
    np.testing.assert_allclose(closure.constant, exact(0), atol=0.02)
    np.testing.assert_allclose(closure.matrix[:, 0], slope, atol=0.07 * np.abs(slope).max())
    assert not closure.matrix[:, 1:].any()


def test_coupling_that_multiplies_x_holds_far_from_x_star_and_survives_saving(tmp_path):
    """The mean of z is x_0 - 2 x_1, so the exact closure is quadratic everywhere."""
    closure = lr.response_closure(
        SCALAR - 7,
        lambda x, z: x[..., ::-1] * z + [1, 0] * z,
        lambda x, z: x[..., :1] - 2 * x[..., 1:],
        [1, 4],
        dt=0.1,
        window=6,
        epsilon=0.1,
    )
    x = np.array([[1, 4], [2, 3], [300, -100]])
    exact = (x[:, ::-1] + [1, 0]) * (x[:, :1] - 2 * x[:, 1:])
    np.testing.assert_allclose(closure(x), exact, rtol=0.04)
    closure.save(tmp_path / "closure.nc")
    loaded, e = lr.load_closure(tmp_path / "closure.nc"), np.arange(4)
    assert (loaded(x) == closure(x)).all()
    assert (loaded.noise.forcing(x, e) == closure.noise.forcing(x, e)).all()


@pytest.mark.parametrize("x_star", [0, 1.3])
def test_multiplicative_noise_gives_the_exact_mean(x_star):
    """dx/dt = 1 - x + x y / sqrt(epsilon), with dy = -y dtau + sqrt(0.5) dW."""
    y = np.sqrt(0.5) * (SCALAR - SCALAR.mean())
    closure = lr.response_closure(y, lambda x, y: 10 * x * y, no_forcing, x_star, 0.1, epsilon=0.01)
    x = lr.run_reduced(lambda x: 1 - x, closure, np.ones((600, 1)), dt=0.04, duration=50)
    assert x[:, 250:].mean() == pytest.approx(4 / 3, abs=0.04) and x.min() > 0


def test_fluctuations_that_lead_one_another_give_a_drift():
    """x_0 sums z_0 and x_1 sums x_0 z_1, so x_1 drifts by the integral of <z_1(t + s) z_0(t)>."""
    drift = np.array([[1.0, 2.0], [-2.0, 1.0]])
    z = ornstein_uhlenbeck(4, 200_000, drift=drift)
    z -= z.mean(axis=1)

    def coupling(x, z):
        return np.stack([z[..., 0], x[..., 0] * z[..., 1]], axis=-1)

    closure = lr.response_closure(z, coupling, no_forcing, [0.5, 0], 0.1, 5, epsilon=1)
    x = lr.run_reduced(np.zeros_like, closure, np.zeros((20_000, 2)), dt=0.1, duration=1)
    assert x[:, -1, 1].mean() == pytest.approx(np.linalg.inv(drift)[1, 0] / 2, rel=0.06)


def test_a_file_is_streamed(tmp_path):
    z, functions = np.tile(SCALAR[0], (16, 1)), (lambda x, z: x * z**2, lambda x, z: x * z)
    np.save(tmp_path / "z.npy", z)
    tracemalloc.start()
    with lr.open_series(tmp_path / "z.npy", dt=0.1) as series:
        closure = lr.response_closure(series, *functions, 1, window=5)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.7 * z.nbytes
    expected = lr.response_closure(SCALAR[0], *functions, 1, 0.1, 5)
    np.testing.assert_allclose(closure([2]), expected([2]), rtol=1e-3)


def test_the_response_s_warnings_are_raised():
    with pytest.warns(lr.TrustWarning, match="has not decayed"):
        lr.response_closure(SHORT, lambda x, z: z**2, lambda x, z: x * z, 0, dt=0.1, window=0.3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"coupling": lambda x, z: x**2 * z}, "nonlinear in x"),
        ({"coupling": lambda x, z: x * x[..., ::-1] * z}, "nonlinear in x"),
        ({"coupling": lambda x, z: np.clip(x, -9, 9) * z}, "nonlinear in x"),
        ({"coupling": np.eye(3)}, "give a function"),
        ({"coupling": lambda x, z: z[..., :2]}, r"returned shape \(2,\).*like x_star"),
        ({"forcing": lambda x, z: x[..., :2]}, r"returned shape \(2,\).*like z"),
        ({"forcing": lambda x, z: np.where(z > 2, np.nan, x)}, "not finite"),
        ({"forcing": lambda x, z: x + np.random.default_rng().random(z.shape)}, "its noise"),
        ({"x_star": [0, 0]}, "one value for each slow variable"),
        ({"epsilon": -1}, "above zero"),
    ],
)
def test_unusable_input_is_named(change, message):
    given = {"coupling": lambda x, z: x * z, "forcing": lambda x, z: x, "x_star": [0, 0, 0]}
    with pytest.raises(lr.InputError, match=message):
        lr.response_closure(SHORT, dt=0.1, **given | change)


def test_the_example_beats_zero_order_on_each_seed():
    example = runpy.run_path(str(ROOT / "examples" / "quadratic_coupling.py"))
    for full, reduced in map(example["runs"], range(2)):
        ours, baseline = (example["errors"](full, reduced[k]) for k in ("response", "zero order"))
        assert all(ours[name] < 0.7 * baseline[name] for name in ours)

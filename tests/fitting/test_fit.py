"""fit_closure on models whose closure is known exactly."""

import io
import sys
import warnings

import numba
import numpy as np
import pytest
from processes import FULL, relaxing
from scipy import sparse

import lrclosure as lr
from lrclosure.models.probed import probed_lorenz96

pytestmark = pytest.mark.filterwarnings("error::lrclosure.TrustWarning")


def rotation(x):
    """Alone it comes to rest. With `push` it has a limit cycle of radius 1."""
    return x @ np.array([[-1.0, 1.0], [-1.0, -1.0]])


def push(x):
    return x * (2 - (x**2).sum(axis=-1, keepdims=True))


@pytest.fixture(scope="module")
def cycle():
    fast, Ly = relaxing(push, 2), sparse.eye_array(2)
    return lr.fit_closure(rotation, fast, Ly, [0, 0], dt=0.1, epsilon=0.005, budget=120_000)


def test_it_finds_the_cycle_from_a_fixed_point_of_a_model_that_rests_alone(cycle):
    x = lr.run_reduced(rotation, cycle, [1.0, 0.0], dt=0.1, duration=100)
    assert np.hypot(*x.T).mean() == pytest.approx(1, abs=0.02)
    np.testing.assert_allclose(cycle(x), push(x), atol=0.06)
    np.testing.assert_allclose(cycle.noise.covariance / (0.005 * 0.5**2), np.eye(2), atol=0.25)
    assert 119_000 < cycle.fit.fast_time <= 120_000
    assert cycle.fit.held_out_error == pytest.approx(cycle.fit.noise_floor, rel=0.25)


def test_the_held_out_error_shows_a_missing_term():
    fast = relaxing(lambda x: 3 * x**2, 1, noise=0.1)
    states = np.random.default_rng(0).uniform(-1, 1, (200, 1))
    with pytest.warns(lr.TrustWarning, match="budget is too small"):  # it finds no signal at all
        line = lr.probed_closure(fast, [1], states, hold=15, degree=1).fit
    parabola = lr.probed_closure(fast, [1], states, hold=15, degree=2).fit
    assert line.held_out_error > 0.8 and line.noise_floor < 0.1
    assert parabola.held_out_error < 0.1


def test_a_run_off_the_probed_orbit_warns_even_inside_its_box(cycle, tmp_path):
    cycle.save(tmp_path / "closure.nc")
    loaded = lr.load_closure(tmp_path / "closure.nc")
    assert repr(loaded.fit) == repr(cycle.fit)
    with pytest.warns(lr.TrustWarning, match="outside the states where the closure is well known"):
        lr.run_reduced(lambda x: rotation(x) + 5 * x, loaded, [1.0, 0.0], dt=0.01, duration=2)

    angle = np.random.default_rng(0).uniform(0, 2 * np.pi, 400)
    circle = np.column_stack([np.cos(angle), np.sin(angle)])
    closure = lr.probed_closure(relaxing(lambda x: x, 2, 0.05), np.eye(2), circle, hold=15)
    quiet = lr.Closure(np.zeros(2), np.zeros((2, 2)), 0, fit=closure.fit)
    lr.run_reduced(lambda x: rotation(x) + x, quiet, [1.0, 0.0], dt=0.1, duration=20)
    with pytest.warns(lr.TrustWarning, match="outside the states that were probed"):
        lr.run_reduced(lambda x: rotation(x) + x, quiet, [0.5, 0.0], dt=0.1, duration=20)


def test_it_copes_where_the_slow_model_blows_up_alone():
    fast = relaxing(lambda x: -2 * x**3, 1)
    closure = lr.fit_closure(
        lambda x: 1 + x**2, fast, [1], [0.5], dt=0.05, epsilon=0.005, budget=20_000
    )
    x = lr.run_reduced(lambda x: 1 + x**2, closure, [0.5], dt=0.05, duration=50)
    assert x[200:].mean() == pytest.approx(1, abs=0.02)  # 1 + 1 - 2 = 0


@pytest.mark.parametrize("x0", [0.0, 2.0])
def test_it_finds_the_slope_where_the_coupled_model_rests_too(x0):
    fast = lr.FastSystem([0.0], 0.5, rhs=lambda z, x: x - z)
    closure = lr.fit_closure(np.negative, fast, [-2], [x0], dt=0.1, epsilon=1e-4, budget=10_000)
    np.testing.assert_allclose(closure([[0.0], [0.4]]), [[0], [-0.8]], atol=0.02)


@pytest.mark.usefixtures("brief_runs")
def test_noise_that_multiplies_x_gives_the_stratonovich_mean():
    """dx/dt = 1 - x + x y / sqrt(eps), with dy = -y dtau + sqrt(0.5) dW, has the mean 4/3."""
    fast, eps = relaxing(np.zeros_like, 1, np.sqrt(0.5)), 0.01
    closure = lr.fit_closure(
        lambda x: 1 - x,
        fast,
        lambda x, z: x * z / eps**0.5,
        [1],
        dt=0.05,
        epsilon=eps,
        budget=150_000,
    )
    x = lr.run_reduced(lambda x: 1 - x, closure, np.ones((400, 1)), dt=0.05, duration=60)
    assert x.min() > 0
    assert x[:, 200:].mean() == pytest.approx(4 / 3, abs=0.06)


@pytest.mark.usefixtures("brief_runs")
def test_coupling_that_only_adds_a_function_of_x_keeps_the_noise_additive():
    """dx/dt = z^2 - 2x. The polynomial bends for the skewed noise, so its statistics are tested.

    z^2 has a variance of 8, and keeps 1/e of itself through a step of 0.025 in slow time.
    """
    found, options = [], {"dt": 0.1, "epsilon": 0.05, "budget": 20_000}
    for seed in range(3):
        fast = relaxing(np.zeros_like, 1, noise=2, seed=seed)
        closure = lr.fit_closure(
            np.negative, fast, lambda x, z: z[0] ** 2 - x[0], [1], seed=seed, **options
        )
        assert not closure.noise.depends_on_x
        x = lr.run_reduced(np.negative, closure, np.ones((200, 1)), dt=0.1, duration=50)[:, 30:]
        found.append([closure.noise.covariance.item(), x.mean(), x.std()])
    diffusion = 8 * 0.025 / np.tanh(0.5)
    exact = diffusion, 1, np.sqrt(diffusion / 4 / (1 + 2 * 0.025))
    np.testing.assert_allclose(np.mean(found, axis=0), exact, rtol=0.1)


def test_forty_variables_with_no_symmetry_at_degree_three():
    partners = np.random.default_rng(0).integers(40, size=(3, 40))

    def target(x):
        return 2 * x[..., partners[0]] * x[..., partners[1]] * x[..., partners[2]] - x

    states = np.random.default_rng(1).uniform(-1, 1, (1100, 40))
    fast = relaxing(target, 40, noise=0.2)
    closure = lr.probed_closure(fast, np.eye(40), states[:1000], hold=12, settle=5)
    assert np.std(closure(states[1000:]) - target(states[1000:])) < 0.02
    assert closure.fit.terms < 10


def chaotic(z, x):
    """Lorenz 63, for one state."""
    return np.array([10 * (z[1] - z[0]), z[0] * (28 + x[0] - z[2]) - z[1], z[0] * z[1] - 3 * z[2]])


def counted_fit(budget, **settings):
    calls = []

    def rhs(z, x):
        calls.append(np.size(z) / 3)
        return chaotic(z, x)

    fast = lr.FastSystem([1.0, 1.0, 20.0], 0.04, rhs=rhs)
    with warnings.catch_warnings(action="ignore"):
        closure = lr.fit_closure(
            np.negative, fast, [0, 0, -0.1], [0], dt=0.1, epsilon=0.1, budget=budget, **settings
        )
    return closure, sum(calls) / 4 * fast.dt


@pytest.mark.parametrize("settings", [{"budget": 97}, {"budget": 333, "passes": 9, "hold": 0.3}])
@pytest.mark.usefixtures("brief_runs")
def test_it_never_spends_more_than_the_budget(settings):
    closure, spent = counted_fit(**settings)
    assert 0.8 * settings["budget"] < spent <= closure.fit.fast_time <= settings["budget"]


def test_a_budget_too_small_for_the_terms_warns():
    fast = relaxing(lambda x: 0.3 * x, 30, noise=1)
    with pytest.warns(lr.TrustWarning, match="budget is too small|too little data") as caught:
        closure = lr.fit_closure(
            np.negative, fast, np.eye(30), np.ones(30), dt=0.1, epsilon=0.01, budget=1500, degree=1
        )
    assert closure.fit.warnings == (str(caught[0].message),)


@pytest.mark.parametrize("routine", ["rhs", "advance"])
@pytest.mark.usefixtures("brief_runs")
def test_plain_vectorised_and_compiled_routines_give_one_closure(routine):
    def one(z, x, dt=1.0):
        return np.array([z[0] + dt * (x[0] ** 2 - 2 * z[0])])

    def many(z, x, dt=1.0):
        return z + dt * (x[:, :1] ** 2 - 2 * z)

    found, decay = [], numba.njit(lambda x: (-x[0],))
    for function in one, many, numba.njit(one):
        fast = lr.FastSystem([0.0], 0.25, **{routine: function})
        closure = lr.fit_closure(decay, fast, [-1], [0.5], dt=0.1, epsilon=0.01, budget=2000)
        found.append(closure(np.linspace(0, 0.2, 5)[:, None]))
    np.testing.assert_allclose(found[1:], [found[0]] * 2, atol=1e-6)
    assert found[0][-1] == pytest.approx(-0.04 if routine == "rhs" else -0.02, rel=0.05)


@pytest.mark.parametrize("terminal", [True, False])
@pytest.mark.usefixtures("brief_runs")
def test_progress_shows_only_on_a_terminal(terminal, monkeypatch):
    screen = io.StringIO()
    monkeypatch.setattr(screen, "isatty", lambda: terminal)
    monkeypatch.setattr(sys, "stderr", screen)
    counted_fit(100)
    assert ("probing" in screen.getvalue()) if terminal else not screen.getvalue()


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ({"budget": 10}, "only 20 steps"),
        ({"hold": 500}, "too small for holds of 500"),
        ({"dt": -1}, "dt is -1"),
        ({"passes": 0}, "passes is 0"),
        ({"degree": 7}, "degree is 7"),
        ({"x0": np.ones((3, 2))}, "one slow state"),
        ({"f": lambda x: x[..., :1]}, "f returned shape"),
        ({"f": lambda x: np.exp(x**2)}, "slow variables blew up"),
        ({"fast": push}, "give FastSystem"),
        ({"fast": lr.FastSystem([1, 1], 0.5, rhs=lambda z, x: -20 * z)}, "blew up"),
        ({"fast": lr.FastSystem([1, 1], 0.5, advance=lambda z, x, dt: None)}, "returned None"),
        ({"coupling": np.ones((3, 2))}, "Ly has 3 rows"),
        ({"coupling": lambda x, z: z.sum()}, r"coupling\(x, z\) returned shape"),
    ],
)
@pytest.mark.usefixtures("brief_runs")
def test_bad_input_is_named(mistake, message):
    good = {"f": rotation, "fast": relaxing(push, 2), "coupling": np.eye(2), "x0": [2, 2]}
    with pytest.raises(lr.InputError, match=message):
        lr.fit_closure(**good | {"dt": 0.1, "epsilon": 0.01, "budget": 2000} | mistake)


def test_lorenz96_gets_the_coupling_term_of_its_full_model():
    states = np.random.default_rng(0).standard_normal((4, FULL.size))
    run = lr.simulate(FULL, states, dt=0.001, interval=0.1, duration=100, spin_up=20)
    x, term = run[..., :20], run[..., 20:] @ FULL.Ly.T
    closure, again = (
        probed_lorenz96(FULL, dt=0.1, fast_dt=0.05, budget=8000, seed=1) for _ in "ab"
    )
    assert (closure(x) == again(x)).all()
    line = np.polynomial.Polynomial.fit(x.ravel(), term.ravel(), 1)
    assert np.var(term - closure(x)) < np.var(term - line(x))
    assert not closure.noise.covariance[0, 8:13].any()


@pytest.mark.parametrize("coupling", [-0.8, 0.0, 1.2])
@pytest.mark.usefixtures("brief_runs")
def test_lorenz96_stays_bounded(coupling):
    model = lr.TwoScale(FULL.slow, FULL.fast, coupling, coupling, 0.01)
    with warnings.catch_warnings(action="ignore"):
        closure = probed_lorenz96(model, dt=0.1, fast_dt=0.05, budget=4000, seed=0)
        states = 3 * np.random.default_rng(0).standard_normal((4, 20))
        x = lr.simulate(lr.Reduced(model.slow, closure), states, dt=0.1, duration=200, spin_up=20)
    assert np.abs(x).max() < 20

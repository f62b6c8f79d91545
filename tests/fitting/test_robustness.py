"""fit_closure is right on unfamiliar kinds of model, or says that it is not."""

import subprocess
import sys
import warnings

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from processes import relaxing, with_brief_runs

import lrclosure as lr
from lrclosure.fitting.sampling.probes import stays_away

pytestmark = pytest.mark.filterwarnings("error::lrclosure.TrustWarning")

powers_of_ten = st.floats(-4, 4).map(lambda power: 10**power)
X = np.random.default_rng(0).uniform(-1, 1, (20, 2))


def spring(x):
    return x @ np.array([[-0.2, -1.0], [1.0, -0.2]])


def in_other_units(origin=(0, 0), unit=(1, 1), fast_unit=1.0, time=1.0):
    """The closure of one model at X and its noise, fitted in other units and converted back."""
    origin, unit = np.array(origin), np.array(unit)
    original = relaxing(lambda x: 0.5 + np.sin(x[..., ::-1]) - x, 2)  # so it needs its constants

    def advance(z, x, dt):
        return fast_unit * original.advance(z / fast_unit, (x - origin) / unit, dt)

    with warnings.catch_warnings(action="ignore"), with_brief_runs():
        closure = lr.fit_closure(
            lambda x: unit * spring((x - origin) / unit) / time,
            lr.FastSystem([0, 0], 0.5, advance=advance),
            np.diag(unit) / fast_unit / time,
            origin + unit,
            dt=0.1 * time,
            epsilon=0.05 * time,
            budget=3000,
        )
    noise = closure.noise.covariance * time / np.outer(unit, unit)
    return closure(origin + unit * X) * time / unit, noise


@pytest.fixture(scope="module")
def in_plain_units():
    return in_other_units()


@settings(max_examples=3)
@given(
    st.tuples(*[st.floats(-500, 500)] * 2), st.tuples(*[powers_of_ten] * 2), *[powers_of_ten] * 2
)
def test_the_closure_depends_on_no_origin_and_no_unit(in_plain_units, shift, unit, fast_unit, time):
    found = in_other_units(np.multiply(shift, unit), unit, fast_unit, time)
    for ours, plain in zip(found, in_plain_units, strict=True):
        np.testing.assert_allclose(ours, plain, atol=1e-4 * np.abs(plain).max())


def compiled_noise(deviation):
    """z is an Ornstein-Uhlenbeck process with a memory of one, and with this deviation(x)."""
    deviation, kept = numba.njit(deviation), np.exp(-0.25)
    numba.njit(lambda: np.random.seed(0))()

    @numba.njit
    def advance(z, x, dt):
        return (kept * z[0] + deviation(x[0]) * np.sqrt(1 - kept**2) * np.random.normal(),)

    return lr.FastSystem([0.0], 0.25, advance=advance)


decay, no_tendency = numba.njit(lambda x: (-x[0],)), numba.njit(lambda x: (0.0,))


def test_noise_that_grows_with_x_is_found_saved_and_run(tmp_path):
    """If z has the deviation s(x), the noise of the limit is s(x) dW."""
    fast = compiled_noise(lambda x: 1 + 0.5 * np.tanh(x))
    closure = lr.fit_closure(decay, fast, [np.sqrt(50)], [0], dt=0.02, epsilon=0.01, budget=400_000)
    closure.save(tmp_path / "closure.nc")
    loaded, x = lr.load_closure(tmp_path / "closure.nc"), np.array([[-0.8], [0.0], [1.0]])
    np.testing.assert_allclose(np.sqrt(loaded.noise.variance(x)), 1 + 0.5 * np.tanh(x), rtol=0.1)
    compiled, plain = (
        lr.run_reduced(f, loaded, np.zeros((200, 1)), dt=0.02, duration=10)
        for f in (decay, np.negative)
    )
    np.testing.assert_allclose(compiled, plain, atol=1e-9)
    assert ((plain - plain.mean()) ** 3).mean() > 0.2  # additive noise would give no skew
    with pytest.warns(lr.TrustWarning, match="only its typical size"):
        loaded.noise.forcings(0.1)


def test_with_no_budget_it_goes_on_until_the_statistics_settle():
    fast = compiled_noise(lambda x: 1.0)
    closure = lr.fit_closure(decay, fast, [np.sqrt(50)], [300], dt=0.05, epsilon=0.01)
    assert not closure.noise.depends_on_x and closure.fit.sampling_error < 0.05
    x = lr.run_reduced(decay, closure, np.zeros((50, 1)), dt=0.05, duration=400)
    assert (x.mean(), x.var()) == pytest.approx((0, 0.5), abs=0.1)


@pytest.mark.usefixtures("brief_runs")
def test_a_budget_that_is_too_small_names_a_larger_one():
    fast = compiled_noise(lambda x: 1.0)
    with pytest.warns(lr.TrustWarning, match=r"budget is too small.*Give budget=\d"):
        lr.fit_closure(decay, fast, [np.sqrt(5000)], [0], dt=0.05, epsilon=1e-4, budget=5000)


@pytest.mark.usefixtures("brief_runs")
def test_bursts_that_blow_up_beside_a_variable_at_rest_do_no_harm():
    """The second variable stays at zero, and runs away from anywhere beyond a thousandth."""

    def f(x):
        return np.transpose([-x.T[0], 1e7 * x.T[1] ** 3 - 10 * x.T[1]])

    fast, Ly = relaxing(lambda x: -x[..., :1], 1), [[1], [0]]
    with warnings.catch_warnings(action="ignore"):
        closure = lr.fit_closure(f, fast, Ly, [1, 0], dt=0.05, epsilon=0.01, budget=20_000)
    assert closure([0.5, 0]) == pytest.approx([-0.5, 0], abs=0.05)


def test_hysteresis_is_named():
    """Van der Pol's oscillator: at one x, the fast variable may be on either of two branches."""
    fast = lr.FastSystem([1.0], 0.2, rhs=lambda z, x: z - z**3 / 3 - x)
    with pytest.warns(lr.TrustWarning) as said:
        lr.fit_closure(no_tendency, fast, [1], [0], dt=0.05, epsilon=0.02, budget=20_000)
    assert "No closure of this form can be right" in str(said[0].message)


@pytest.mark.filterwarnings("ignore:The budget is too small")  # to count jumps between wells
def test_the_closure_holds_in_a_second_well_that_is_given_as_a_state():
    def fit(**more):
        fast = relaxing(lambda x: x - x**3, 1, noise=0.2)
        return lr.fit_closure(
            no_tendency, fast, [1], [1], dt=0.1, epsilon=0.01, budget=60_000, **more
        )

    x = np.array([[-1.15], [-1.05], [-0.95], [1.0]])
    np.testing.assert_allclose(fit(states=[[-1.2], [-0.8]])(x), x - x**3, atol=0.03)
    assert abs(fit()(x[0]) - (x - x**3)[0]) > 0.05


@pytest.mark.parametrize(("seed", "drives"), [(0, []), (1, [0.01])])
def test_a_well_that_only_the_scouts_reach_is_not_forgotten(seed, drives):
    """The barrier is ten times the thermal energy, so the long runs never cross it."""
    warnings.filterwarnings("ignore", ".*The budget is too small")  # to count jumps between wells
    fast = relaxing(lambda x: x - x**3, 1, noise=2.25)
    options = {"budget": 60_000 * (1 + len(drives)), "seed": seed, "drives": drives}
    closure = lr.fit_closure(no_tendency, fast, [1], [1], dt=0.1, epsilon=0.01, **options)
    x = np.array([[-1.1], [-1.0], [-0.9], [1.0]])
    np.testing.assert_allclose(closure(x), x - x**3, atol=0.1)


def test_a_wide_orbit_is_no_second_well():
    """At every time one of its variables is outside the usual range, as in a coupled ocean."""
    angle, usual = np.linspace(0, 10, 100), (-np.ones(2), np.ones(2), np.full(2, 6))
    orbit = 3 * np.transpose([np.cos(angle), np.sin(angle)])
    assert not stays_away(orbit, *usual)
    assert stays_away(orbit + np.array([0, 5]), *usual)


def test_probed_closure_takes_a_coupling_function():
    states = np.random.default_rng(0).uniform(-1, 1, (300, 1))
    closure = lr.probed_closure(relaxing(lambda x: x, 1, 0.1), lambda x, z: x * z, states, hold=15)
    np.testing.assert_allclose(closure(states), states**2, atol=0.03)


def test_a_fast_system_that_keeps_its_own_state_is_named():
    hidden = np.ones(1)

    def advance(z, x, dt):
        hidden[:] += dt * (np.ravel(x)[0] + 5 - hidden) / 20
        return hidden.copy()

    with pytest.raises(lr.InputError, match="keeps its own state"):
        lr.fit_closure(np.negative, lr.FastSystem([0.0], 0.1, advance=advance), [1], [0], dt=0.1)


def test_a_tendency_that_takes_the_time_is_sent_to_drive():
    with pytest.raises(lr.InputError, match="as its `drive`"):
        lr.fit_closure(lambda t, x: -x, relaxing(np.negative, 1), [1], [0], dt=0.1)


FIXED_LOOP = """
import numba, numpy as np, lrclosure as lr, lrclosure.fitting.tuning

lr.fitting.tuning.MOST_WORK = 10**6  # short runs call f as long ones do

@numba.njit
def f(x):
    out = np.empty_like(x)
    for k in range(40):
        out[k] = -x[k]
    return out

fast = lr.FastSystem(np.zeros(40), 0.5, rhs=lambda z, x: x - z)
settings = {'dt': 0.1, 'epsilon': 0.01, 'budget': 1500, 'degree': 1, 'passes': 1}
for routine in f, lambda x: f(x):
    closure = lr.fit_closure(routine, fast, -np.eye(40), np.arange(40), **settings)
    assert np.isfinite(closure(np.ones(40))).all()
"""


def test_compiled_code_that_loops_over_a_fixed_size_is_never_given_too_small_an_ensemble():
    subprocess.run([sys.executable, "-W", "ignore", "-c", FIXED_LOOP], check=True)

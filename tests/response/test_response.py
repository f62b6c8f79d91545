import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from processes import DRIFT, ornstein_uhlenbeck
from scipy.linalg import circulant, solve_continuous_lyapunov

import lrclosure as lr
from lrclosure.numerics.lagged import ring_means
from lrclosure.response.ring import translation_average
from lrclosure.series import series

pytestmark = pytest.mark.filterwarnings("error::lrclosure.TrustWarning")
GOOD = ornstein_uhlenbeck(0, 20_000)[0]


def quietly(*arguments, **options):
    with warnings.catch_warnings(action="ignore"):
        return lr.estimate_response(*arguments, **options)


@pytest.mark.parametrize("window", [8, "auto"])
def test_operator_is_the_inverse_of_a_non_normal_drift(window):
    response = lr.estimate_response(5 + ornstein_uhlenbeck(1, 300_000, members=4), 0.1, window)
    assert response.standard_error.max() < 0.03
    assert (np.abs(response.operator - np.linalg.inv(DRIFT)) < 4 * response.standard_error).all()
    np.testing.assert_allclose(response.mean, 5, atol=0.02)
    exact = solve_continuous_lyapunov(DRIFT, np.eye(3))
    np.testing.assert_allclose(response.covariance, exact, atol=0.015)


@given(
    st.integers(1, 25), st.integers(30, 90), st.integers(1, 20), st.integers(1, 50), st.booleans()
)
def test_streamed_sums_equal_the_formula(members, samples, lags, rows, ring):
    z = np.random.default_rng(samples).standard_normal((members, samples, 5)) + 3
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(series, "_CHUNK_VALUES", 1)
        patch.setattr(series, "_CHUNK_ROWS", rows)
        response = quietly(z, 0.5, 0.5 * lags, translation_invariant=ring)
    d = z - (z.mean() if ring else z.mean(axis=(0, 1)))
    average = translation_average if ring else np.asarray
    lagged = [
        np.einsum("mti,mtj->ij", d[:, lags:], d[:, lags - s : samples - s]) for s in range(lags + 1)
    ]
    integral = average(np.trapezoid(lagged, dx=0.5, axis=0)) / (members * (samples - lags))
    covariance = average(np.einsum("mti,mtj->ij", d, d)) / (members * samples)
    np.testing.assert_allclose(response.covariance, covariance, atol=1e-12)
    np.testing.assert_allclose(response.operator, integral @ np.linalg.inv(covariance), atol=1e-10)
    last = (d[:, lags:] * d[:, :-lags]).mean(axis=(0, 1)) / (d * d).mean(axis=(0, 1))
    np.testing.assert_allclose(response.correlation[-1], last.mean() if ring else last, atol=1e-10)


def test_translation_averaging_recovers_a_ring_with_a_direction():
    drift = circulant([1.5, -0.8, 0, 0, 0, 0.1])
    z = ornstein_uhlenbeck(2, 200_000, drift=drift)
    averaged, plain = (lr.estimate_response(z, 0.1, 8, translation_invariant=t) for t in (1, 0))
    np.testing.assert_allclose(averaged.operator, np.linalg.inv(drift), atol=0.03)
    assert averaged.standard_error.mean() < 0.6 * plain.standard_error.mean()


def test_lagged_covariance_around_a_ring():
    z = np.random.default_rng(3).standard_normal((50, 6))
    own, found = ring_means([z[:7], z[7:9], z[9:]], 4)
    assert own[1, 3] == pytest.approx((z[3:, 1] * z[:-3, 1]).mean())
    assert found[2, 3] == pytest.approx((np.roll(z, -2, axis=1)[3:] * z[:-3]).mean())


@given(st.lists(st.floats(-8, 8), min_size=3, max_size=3))
def test_changing_the_units_of_variables_transforms_the_operator(exponents):
    scale = 10.0 ** np.array(exponents)
    scaled = lr.estimate_response(GOOD * scale, 0.1, 8).operator
    expected = lr.estimate_response(GOOD, 0.1, 8).operator
    np.testing.assert_allclose(scaled / scale[:, None] * scale, expected, atol=1e-8)


@pytest.mark.parametrize(("members", "window"), [(1, 8), (12, 8), (1, "auto")])
def test_intervals_cover_the_truth_and_good_data_draws_no_warning(members, window):
    truth, covered = np.linalg.inv(DRIFT), []
    for seed in range(100):
        z = ornstein_uhlenbeck(seed, 24_000 // members, members=members)
        low, high = lr.estimate_response(z, 0.1, window).interval()
        covered.append((low < truth) & (truth < high))
    assert 0.91 < np.mean(covered) < 0.98


def test_many_good_variables_draw_no_warning():
    z = ornstein_uhlenbeck(0, 10_000, drift=np.eye(200))
    assert 4 < lr.estimate_response(z, 0.1).window < 12


TIME = np.arange(len(GOOD))[:, None]
DOUBTFUL = {
    "short window": (GOOD, 0.1, 1, "has not decayed"),
    "periodic": (
        GOOD + 2 * np.sin(TIME / 10) * [0, 1, 0],
        0.1,
        "auto",
        r"z\[1\].* has not decayed",
    ),
    "short": (GOOD[:1500], 0.1, 8, "too short"),
    "short, automatic window": (GOOD[:1500], 0.1, "auto", "too short"),
    "coarse": (GOOD[::10], 1.0, 8, "too coarsely"),
    "trend": (GOOD + TIME / len(GOOD) * [0, 0, 0.3], 0.1, 8, r"z\[2\] still drifts"),
    "spin-up": (GOOD + 30 * np.exp(-TIME / 100) * [1, 0, 0], 0.1, 8, r"z\[0\] still drifts"),
}


@pytest.mark.parametrize(("z", "dt", "window", "message"), DOUBTFUL.values(), ids=DOUBTFUL)
def test_doubtful_data_draws_its_warning(z, dt, window, message):
    with warnings.catch_warnings(action="ignore"), pytest.warns(lr.TrustWarning, match=message):
        assert lr.estimate_response(z, dt, window).warnings


def test_a_constant_variable_is_named_and_left_out():
    with pytest.warns(lr.TrustWarning, match=r"z\[1\] is constant"):
        response = lr.estimate_response(np.insert(GOOD, 1, 0.1, axis=1), 0.1, 8)
    expected = lr.estimate_response(GOOD, 0.1, 8).operator
    padded = np.insert(np.insert(expected, 1, 0, axis=0), 1, 0, axis=1)
    np.testing.assert_allclose(response.operator, padded, atol=1e-10)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_duplicated_variable_is_named_and_the_closure_is_unharmed(dtype):
    copy = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 3.3, 0]])
    with pytest.warns(lr.TrustWarning, match=r"z\[1\], z\[3\] duplicate"):
        response = lr.estimate_response((GOOD @ copy.T).astype(dtype), 0.1, 8)
    expected = lr.estimate_response(GOOD, 0.1, 8).operator
    np.testing.assert_allclose(response.operator @ copy, copy @ expected, atol=1e-5)


def test_xarray_objects_give_their_own_step_in_any_order():
    z = ornstein_uhlenbeck(4, 5000, members=2)
    expected = lr.estimate_response(z, 0.25, 20).operator
    array = xr.DataArray(z, {"time": 7 + 0.25 * np.arange(5000)}, ("member", "time", "site"))
    dates = array.assign_coords(time=pd.date_range("2000-01-01", periods=5000, freq="6h"))
    dataset = array.assign_coords(site=["u", "v", "w"]).to_dataset("site")
    for data in array, array.transpose("site", "time", "member"), dates, dataset:
        np.testing.assert_allclose(lr.estimate_response(data, window=20).operator, expected)
    assert lr.estimate_response(dates, window=20).time_units == "days"
    assert lr.estimate_response(dataset, window=20).names == ("u", "v", "w")


def with_value(value):
    z = GOOD.copy()
    z[12_345, 2] = value
    return z


@pytest.mark.parametrize(
    ("z", "dt", "window", "message"),
    [
        (with_value(np.nan), 0.1, 8, r"z\[2\] at time index 12345 is missing"),
        (np.ma.masked_equal(with_value(7), 7), 0.1, 8, "time index 12345 is missing"),
        (with_value(9.97e36), 0.1, 8, "looks like a fill value"),
        (GOOD.T, 0.1, 0.1, "transposed"),
        (GOOD, None, 8, "Give dt"),
        (GOOD, -0.1, 8, "dt is -0.1"),
        (GOOD, 0.1, 5000, "length of the series"),
        (GOOD, 0.1, "long", "'auto'"),
        (0 * GOOD, 0.1, 8, "Every variable is constant"),
        (GOOD * 1j, 0.1, 8, "real numbers"),
        (xr.DataArray(GOOD), 0.1, 8, "which of the dimensions"),
        (
            xr.DataArray(GOOD[:5], {"time": [0, 1, 2, 4, 5]}, ("time", "k")),
            None,
            1,
            "gap at time index 3",
        ),
    ],
)
def test_unusable_input_is_named(z, dt, window, message):
    with pytest.raises(lr.InputError, match=message):
        lr.estimate_response(z, dt, window)

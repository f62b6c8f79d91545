"""series_closure on runs whose closure is known exactly."""

import tracemalloc

import numba
import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import lrclosure as lr
from lrclosure.fitting import tuning

pytestmark = pytest.mark.filterwarnings("error::lrclosure.TrustWarning")
DT = 0.01


@numba.njit
def growth(x):
    return x.copy()


@numba.njit
def decay(x):
    return -x


@numba.njit
def double_well(samples):
    """dx/dt = x - x^3 + 0.6 dW/dt, of which the coupling is all but the first term."""
    np.random.seed(0)
    x, kept = 1.0, np.empty(samples)
    for k in range(samples):
        for _ in range(5):
            x += DT / 5 * (x - x**3) + 0.6 * np.sqrt(DT / 5) * np.random.randn()
        kept[k] = x
    return kept


@pytest.fixture(scope="module")
def wells():
    return double_well(600_000)


def test_it_finds_the_drift_and_the_noise_of_a_double_well(wells):
    table = pd.DataFrame({"time": DT * np.arange(len(wells)), "depth": wells})
    closure = lr.series_closure(growth, table)
    x = np.linspace(-1.3, 1.3, 9)[:, None]
    np.testing.assert_allclose(closure(x), -(x**3), atol=0.08)
    assert closure.noise.covariance == pytest.approx(0.36, rel=0.06)
    assert not closure.noise.depends_on_x
    assert closure.equations().startswith("ddepth/dt +=")


@pytest.mark.parametrize("stride", [50, 1000])
@pytest.mark.usefixtures("brief_runs")
def test_samples_that_are_too_far_apart_draw_a_warning(wells, stride):
    with pytest.warns(lr.TrustWarning, match="samples are too far apart") as caught:
        closure = lr.series_closure(growth, wells[::stride], stride * DT)
    assert closure.fit.warnings == (str(caught[0].message),)


def test_a_short_series_draws_a_warning(wells):
    with pytest.warns(lr.TrustWarning, match="series is too short"):
        lr.series_closure(growth, wells[:3000], DT)


@pytest.mark.usefixtures("brief_runs")
def test_noise_that_grows_with_x_leaves_no_false_drift():
    """dx = -x dt + 0.6 exp(0.4 x) dW in Ito's sense, with samples 0.05 apart."""
    random, x, run = np.random.default_rng(2), np.zeros((40, 1)), []
    for _ in range(4500):
        x = x - DT * x + 0.06 * np.exp(0.4 * x) * random.standard_normal(x.shape)
        run.append(x)
    closure = lr.series_closure(decay, np.stack(run[500::5], axis=1), 5 * DT)
    at = np.array([[-0.8], [0.0], [0.8]])
    size = 0.6 * np.exp(0.4 * at)
    np.testing.assert_allclose(np.sqrt(closure.noise.variance(at)), size, rtol=0.07)
    np.testing.assert_allclose(closure(at), -0.2 * size**2, atol=0.1)


def test_a_linear_model_in_kelvin_comes_out_linear_with_its_unit_of_time():
    kept, normals = np.exp(-0.1), np.random.default_rng(0).standard_normal(8000)
    kelvin = 288 + lfilter([np.sqrt(1 - kept**2)], [1, -kept], normals)
    series = pd.Series(kelvin, pd.date_range("2000", periods=8000, freq="144min"), name="T")
    closure = lr.series_closure(lambda x: -0.2 * (x - 288), series)
    assert "polynomial of degree 1" in str(closure) and "in days" in str(closure)
    assert closure([289]) - closure([288]) == pytest.approx(-0.8, abs=0.15)


@pytest.mark.usefixtures("brief_runs")
def test_noise_with_a_memory_is_not_taken_for_drift():
    """dx/dt = x - 3 x + e. A plain regression finds too little damping, and the wrong variance."""
    normals, memory = np.random.default_rng(0).standard_normal((4, 100_000)), np.exp(-DT / 0.04)
    e = lfilter([np.sqrt(1 - memory**2)], [1, -memory], normals)
    x = lfilter([(1 - np.exp(-2 * DT)) / 2], [1, -np.exp(-2 * DT)], e)[..., None]
    closure = lr.series_closure(growth, x, DT)
    assert closure([0.15]) - closure([-0.15]) == pytest.approx(-0.9, rel=0.1)
    assert closure.noise.correlation_time == pytest.approx(0.04, rel=0.35)
    run = lr.run_reduced(growth, closure, [0.0], dt=DT, duration=3000)
    assert run.std() == pytest.approx(x.std(), rel=0.07)


@pytest.mark.usefixtures("brief_runs")
def test_a_long_file_is_streamed(wells, tmp_path, monkeypatch):
    monkeypatch.setattr(tuning, "MOST_PROBED_VALUES", 20_000)
    monkeypatch.setattr(tuning, "FEWEST_KEPT_PROBES", 20_000)
    np.save(tmp_path / "x.npy", np.tile(wells, 25))
    lr.run_reduced(growth, lr.Closure(0, -2, 0), np.zeros((8, 1)), dt=1, duration=1)  # compiles
    tracemalloc.start()
    with lr.open_series(tmp_path / "x.npy", dt=DT) as series:
        closure = lr.series_closure(growth, series, degree=3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.6 * (tmp_path / "x.npy").stat().st_size
    assert closure.fit.probes <= 20_000 and closure([1.0]) == pytest.approx(-1, abs=0.15)


@pytest.mark.parametrize(
    ("f", "x", "message"),
    [
        (growth, np.sin(np.arange(50.0)), "only 50 times"),
        (lambda x: x[..., :1], np.sin(np.arange(999.0).reshape(-1, 3)), "f returned shape"),
        (lambda x: np.where(x > 0.9, np.nan, x), np.sin(np.arange(999.0)), "f returned NaN"),
        (lambda t, x: x, np.sin(np.arange(999.0)), "as its `drive`"),
    ],
)
def test_bad_input_is_named(f, x, message):
    with pytest.raises(lr.InputError, match=message):
        lr.series_closure(f, x, DT)

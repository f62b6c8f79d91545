import warnings

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from processes import ornstein_uhlenbeck
from scipy import signal, stats

import lrclosure as lr
from lrclosure.series import series

pytestmark = pytest.mark.filterwarnings("error::lrclosure.TrustWarning")
RATES, SCALES, MEANS = np.array([[0.5, 1, 2], [1e-4, 1, 300], [5, -2, 1000]])
Z = ornstein_uhlenbeck(0, 100_000, members=2, drift=np.diag(RATES))
X = MEANS + SCALES * Z


def test_each_variable_has_the_statistics_of_its_ornstein_uhlenbeck_process():
    found = lr.diagnose_variables(X, 0.1, max_lag=6, segment=50, bins=40)
    deviation = SCALES / np.sqrt(2 * RATES)
    np.testing.assert_allclose(found["deviation"], deviation, rtol=0.02)
    np.testing.assert_allclose((found["mean"] - MEANS) / deviation, 0, atol=0.04)
    np.testing.assert_allclose(found.pdf, [stats.norm.pdf(found.anomaly)] * 3, atol=0.015)
    decay = np.exp(-np.outer(RATES, found.lag))
    np.testing.assert_allclose(found.autocorrelation, decay, atol=0.03)
    a, turn = np.exp(-0.1 * RATES)[:, None], np.exp(0.2j * np.pi * found.frequency.values)
    exact = 0.2 * (1 - a**2) / np.abs(1 - a * turn) ** 2
    np.testing.assert_allclose(found.spectrum[:, 1:-1], exact[:, 1:-1], rtol=0.16)


@given(st.integers(1, 3), st.integers(40, 120), st.integers(2, 40), st.integers(1, 60))
def test_streaming_gives_what_scipy_and_numpy_give(members, samples, segment, rows):
    x = np.random.default_rng(samples).exponential([1, 50], (members, samples, 2))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(series, "_CHUNK_VALUES", 1)
        patch.setattr(series, "_CHUNK_ROWS", rows)
        found = lr.diagnose_variables(x, 0.5, segment=0.5 * segment, bins=8, limit=2)
    z = (x - x.mean(axis=(0, 1))) / x.std(axis=(0, 1))
    frequency, power = signal.welch(z, 2, nperseg=segment, detrend=False, axis=1)
    np.testing.assert_allclose(found.frequency, frequency)
    np.testing.assert_allclose(found.spectrum, power.mean(axis=0).T, atol=1e-12)
    counts, _ = np.histogram(z[..., 1], 8, (-2, 2))
    np.testing.assert_allclose(found.pdf[1], counts / (0.5 * members * samples))
    np.testing.assert_allclose(found.outside, (np.abs(z) > 2).mean(axis=(0, 1)))


def test_labels_and_units_are_kept_and_a_constant_has_no_curves(tmp_path):
    coordinates = {"time": ("time", np.arange(900), {"units": "days"}), "depth": [10, 20, 50]}
    data = xr.Dataset({"T": (("time", "depth"), X[0, :900]), "ice": ("time", np.ones(900))})
    found = lr.diagnose_variables(data.assign_coords(coordinates))
    assert found["mean"].sel(variable="T[1]") == pytest.approx(X[0, :900, 1].mean())
    assert found.depth[2] == 50 and found.frequency.units == "1/days"
    assert found.deviation[3] == 0 and found.spectrum[3].isnull().all()
    found.to_netcdf(tmp_path / "found.nc")
    lr.plot_variables(xr.load_dataset(tmp_path / "found.nc"), found)


def test_the_plot_shows_a_wrong_amplitude_and_matches_variables_by_name(tmp_path):
    reference = lr.diagnose_variables(X[:, :5000], 0.1)
    model = lr.diagnose_variables(MEANS + SCALES * [1, 0.6, 1] * Z[:, :5000], 0.1)
    models = {"weak": model.isel(variable=[2, 0, 1])}
    figure = lr.plot_variables(models, reference, tmp_path / "x.png", variables=["z[1]"])
    _, deviations, pdf, _, spectrum = figure.axes
    np.testing.assert_allclose(deviations.lines[-1].get_ydata(), [1, 0.6, 1])
    for axes, factor in (pdf, 1 / 0.6), (spectrum, 0.36):
        true, weak = (line.get_ydata() for line in axes.lines)
        np.testing.assert_allclose(weak, factor * true)
    assert (tmp_path / "x.png").read_bytes().startswith(b"\x89PNG")


def test_unusable_arguments_are_named():
    found = lr.diagnose_variables(X[:, :100], 0.1)
    for call, message in [
        (lambda: lr.diagnose_variables(X[:, :100], 0.1, max_lag=10), "max_lag is 10"),
        (lambda: lr.diagnose_variables(X[:, :100], 0.1, segment=11), "segment is 11"),
        (lambda: lr.diagnose_variables(X[:, :100], 0.1, bins=0), "bins is 0"),
        (lambda: lr.plot_variables(X, found), "give diagnose_variables"),
        (lambda: lr.plot_variables(found.isel(variable=[0]), found), "same variables"),
        (lambda: lr.plot_variables(found, found, variables=["u"]), "no variable 'u'"),
    ]:
        with pytest.raises(lr.InputError, match=message):
            call()


def test_pooling_warns_only_of_very_different_sizes():
    z = Z[:, :5000]
    lr.compare(z, z * [1, 2, 0.5], 0.1)
    with pytest.warns(lr.TrustWarning, match=r"root mean square of z\[0\] .* of z\[1\]"):
        lr.compare(z, z * [1, 0.01, 1], 0.1)
    with pytest.warns(lr.TrustWarning, match="standard deviation .* diagnose_variables"):
        lr.diagnose(z * [1, 0.01, 1] + [0, 1, 0], 0.1)
    with warnings.catch_warnings(record=True, action="always") as found:
        lr.diagnose(3 + z * [1e-9, 0, 0], 0.1)  # a ring at rest
    assert not any("pooled" in str(one.message) for one in found)

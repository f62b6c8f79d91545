import numpy as np
import pandas as pd
import pytest
import scores.probability
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import gamma
from scipy.stats import norm

import lrclosure as lr

DIMENSIONS = "start", "member", "lead", "variable"


def random_case(seed, shape=(6, 5, 3, 4)):
    ensemble = np.random.default_rng(seed).standard_normal((shape[0], shape[1] + 1, *shape[2:]))
    return ensemble[:, 1:], 2 * ensemble[:, 0] + 1


def labelled(ensemble, truth):
    labels = {"lead": ("lead", [6, 12, 24], {"units": "hours"}), "variable": list("abcd")}
    without_member = [name for name in DIMENSIONS if name != "member"]
    return xr.DataArray(ensemble, labels, DIMENSIONS), xr.DataArray(truth, labels, without_member)


@given(st.integers(0, 99), st.integers(2, 9))
def test_the_scores_are_those_of_the_scores_package(seed, members):
    ensemble, truth = labelled(*random_case(seed, (6, members, 3, 4)))
    ours = lr.score_forecast(ensemble, truth)
    crps = scores.probability.crps_for_ensemble(
        ensemble, truth, "member", method="fair", preserve_dims="lead"
    )
    rmse = scores.continuous.rmse(ensemble.mean("member"), truth, preserve_dims="lead")
    np.testing.assert_allclose(ours.crps, crps, rtol=1e-12)
    np.testing.assert_allclose(ours.rmse, rmse, rtol=1e-12)
    one = lr.score_forecast(ensemble[..., :1], truth[..., :1])
    np.testing.assert_allclose(one.energy_score, one.crps, rtol=1e-12)


@pytest.mark.parametrize("members", [2, 12])
def test_gaussian_forecasts_get_the_exact_values_whatever_their_size(members):
    random, sigma, miss = np.random.default_rng(0), 2.0, 1.5
    ensemble = sigma * random.standard_normal((4000, members, 2, 5))
    truth = np.stack([sigma * random.standard_normal((4000, 5)), np.full((4000, 5), miss)], axis=1)
    found = lr.score_forecast(ensemble, truth, dt=0.1)
    z = miss / sigma
    off_centre = sigma * (z * (2 * norm.cdf(z) - 1) + 2 * norm.pdf(z) - np.pi**-0.5)
    np.testing.assert_allclose(found.lead, [0.1, 0.2])
    np.testing.assert_allclose(found.crps, [sigma / np.sqrt(np.pi), off_centre], rtol=0.025)
    np.testing.assert_allclose(found.spread, sigma, rtol=0.015)
    assert found.energy_score[0] == pytest.approx(sigma * gamma(3) / gamma(2.5), rel=0.02)
    assert found.rmse[0] == pytest.approx(sigma * np.sqrt(1 + 1 / members), rel=0.015)


def hindcast():
    """Two fields on a map, as a GRIB file has them, with the scores of the plain arrays."""
    plain = random_case(0, (4, 5, 3, 12))
    labels = {
        "time": pd.date_range("2020", periods=4),
        "step": pd.to_timedelta([0, 6, 12], "h"),
        "lat": [0, 10],
        "lon": [0, 10, 20],
    }
    axes = [("time", "number", "step"), ("time", "step")]
    labelled = (
        xr.DataArray(one.reshape(*one.shape[:-1], 2, 2, 3), labels, (*own, "field", "lat", "lon"))
        .assign_coords(field=["u", "v"])
        .to_dataset("field")
        for one, own in zip(plain, axes, strict=True)
    )
    return *labelled, lr.score_forecast(*plain, dt=1).energy_score.values


@pytest.mark.parametrize(
    "change",
    [
        lambda one: one,
        lambda one: one.rename(time="init", step="lead").transpose("lon", "lead", ...),
        lambda one: one.rename(time="issued", step="ahead").to_dataarray("field"),
        lambda one: one.assign(valid=one.time + one.step, area=one.lat * 1.0),
    ],
)
def test_what_the_data_declare_decides(change):
    ensemble, truth, right = hindcast()
    truth = truth.isel(lon=[2, 0, 1], time=slice(None, None, -1)).rename(lat="y").transpose()
    found = lr.score_forecast(change(ensemble), change(truth.rename(y="lat")).rename(lat="y"))
    np.testing.assert_allclose(found.energy_score, right)
    assert found.lead.values[0] == np.timedelta64(0)


def test_a_single_lead_scores_and_what_is_unclear_is_refused():
    ensemble, truth, right = hindcast()
    found = lr.score_forecast(ensemble.isel(step=1), truth.isel(step=1))
    np.testing.assert_allclose(found.energy_score, right[1:2])
    with pytest.warns(lr.TrustWarning, match="lead coordinate is replaced"):
        lr.score_forecast(ensemble, truth, dt=6)
    with pytest.raises(lr.InputError, match=r"dimensions of ensemble.*is the start"):
        lr.score_forecast(ensemble.drop_vars("time").rename(time="case"), truth)
    with pytest.raises(lr.InputError, match="differ in their lead labels"):
        lr.score_forecast(ensemble.isel(step=1), truth.isel(step=2))


def test_labels_decide_the_order():
    plain = random_case(0, (4, 4, 3, 4))
    ensemble, truth = labelled(*plain)
    expected = lr.score_forecast(*plain, dt=1).energy_score.values
    found = lr.score_forecast(ensemble.T, truth.sel(variable=list("dcab")).transpose("lead", ...))
    np.testing.assert_allclose(found.energy_score, expected)
    assert found.lead.values.tolist() == [6, 12, 24] and found.lead.units == "hours"
    own = ensemble.rename(start="init", member="number", variable="site").transpose("number", ...)
    other = truth.rename(start="init", variable="site").transpose("site", ...)
    np.testing.assert_allclose(lr.score_forecast(own, other).energy_score, expected)
    datasets = lr.score_forecast(ensemble.to_dataset("variable"), truth.to_dataset("variable"))
    np.testing.assert_allclose(datasets.energy_score, expected)
    index = lr.score_forecast(ensemble.sel(variable="a"), truth.sel(variable="a"))
    np.testing.assert_allclose(index.energy_score, index.crps)
    with pytest.warns(lr.TrustWarning, match="lead coordinate is replaced"):
        lr.score_forecast(ensemble, truth, dt=6)
    with pytest.raises(lr.InputError, match="differ in their variable labels"):
        lr.score_forecast(ensemble, truth.assign_coords(variable=list("abce")))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda e, t: (e[:, :1], t, 1), "one member"),
        (lambda e, t: (e[0], t, 1), r"give \(start, member, lead, variable\)"),
        (lambda e, t: (e, t[:, :2], 1), r"which is \(6, 3, 4\)"),
        (lambda e, t: (e, np.where(t > 3, np.nan, t), 1), r"truth\[\d\] holds NaN"),
        (lambda e, t: (np.ma.masked_greater(e, 2), t, 1), r"ensemble\[\d\] holds NaN"),
        (lambda e, t: (e, np.where(t > 3, 1e20, t), 1), "looks like a fill value"),
        (lambda e, t: (e, t, None), "give dt"),
        (lambda e, t: (e, t, 0), "dt is 0"),
    ],
)
def test_bad_input_is_named(spoil, message):
    with pytest.raises(lr.InputError, match=message):
        lr.score_forecast(*spoil(*random_case(0)))


def test_a_code_for_a_missing_value_draws_a_warning():
    ensemble, truth = np.random.default_rng(0).normal(size=(2, 300, 5, 3, 64))
    truth = truth[:, 0]
    ensemble[290, 1, 2, 0] = truth[7, 1, 1] = -999
    with pytest.warns(lr.TrustWarning) as caught:
        lr.score_forecast(ensemble, truth, dt=1)
    assert "variable 0 at ensemble[290, 1, 2] is -999" in str(caught[0].message)
    assert "variable 1 at truth[7, 1] is -999" in str(caught[1].message)

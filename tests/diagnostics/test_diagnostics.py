import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from processes import ornstein_uhlenbeck
from scipy.stats import norm

import lrclosure as lr
from lrclosure.diagnostics.scoring import score
from lrclosure.diagnostics.uncertainty import Refits, half_width, student_quantile
from lrclosure.series import series

GRID = {"max_lag": 3, "bins": 30, "limits": (-6, 6)}


def gaussian(seed, members=8, samples=2000, rate=1.0):
    return lr.diagnose(
        ornstein_uhlenbeck(seed, samples, 0.1, members, rate * np.eye(2)), 0.1, **GRID
    )


@given(
    st.integers(1, 3),
    st.integers(20, 80),
    st.integers(1, 5),
    st.integers(1, 15),
    st.integers(1, 40),
)
def test_curves_equal_the_papers_definitions(members, samples, sites, lag, rows):
    x = 0.5 + np.random.default_rng(samples).uniform(-1, 1, (members, samples, sites))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(series, "_CHUNK_VALUES", 1)
        patch.setattr(series, "_CHUNK_ROWS", rows)
        found = lr.diagnose(x, 1, max_lag=lag, bins=7, limits=(-1, 2))
    now, later, energy = x[:, :-lag], x[:, lag:], np.mean(x**2)
    expected = {
        "autocorrelation": np.mean(now * later) / energy,
        "cross_correlation": np.mean(now * np.roll(later, -1, axis=2)) / energy,
        "energy_autocorrelation": np.mean(now**2 * later**2)
        / (energy**2 + 2 * np.mean(now * later) ** 2),
    }
    assert {name: found.curve(name)[lag] for name in expected} == pytest.approx(expected)
    np.testing.assert_allclose(found.curve("pdf"), np.histogram(x, 7, (-1, 2), density=True)[0])
    np.testing.assert_allclose(found.member_mean, x.mean(axis=(1, 2)))


def test_a_gaussian_process_has_its_known_curves():
    found = gaussian(0, samples=100_000)
    np.testing.assert_allclose(found.curve("autocorrelation"), np.exp(-found.lag), atol=0.01)
    np.testing.assert_allclose(found.curve("energy_autocorrelation"), 1, atol=0.02)
    np.testing.assert_allclose(found.curve("pdf"), norm.pdf(found.x, scale=0.5**0.5), atol=0.012)


def test_mass_outside_the_bins_is_reported():
    with pytest.warns(lr.TrustWarning, match="fraction 0.25"):
        found = lr.diagnose([0.5, 0.5, 0.5, 7.0], 1, max_lag=1, bins=2, limits=(0, 2))
    assert found.curve("pdf").tolist() == [0.75, 0] and found.member_outside.tolist() == [0.25]


def test_the_noise_floor_is_the_error_between_two_runs_of_one_process():
    scores = [lr.compare(gaussian(k), gaussian(100 + k))["autocorrelation"] for k in range(60)]
    squares = np.mean(
        [(s.error**2, s.noise_floor**2, s.reference_floor**2) for s in scores], axis=0
    )
    np.testing.assert_allclose(np.sqrt(squares[1:] / squares[0]), 1, atol=0.15)
    assert np.mean([score.error_low == 0 for score in scores]) > 0.9


def test_intervals_cover_the_true_error():
    lag = np.arange(31) / 10
    truth = np.linalg.norm(np.exp(-1.3 * lag) - np.exp(-lag)) / np.linalg.norm(np.exp(-lag))
    pairs = ((gaussian(k, rate=1.3), gaussian(200 + k)) for k in range(100))
    scores = [lr.compare(*pair)["autocorrelation"] for pair in pairs]
    assert np.mean([s.error_low <= truth <= s.error_high for s in scores]) >= 0.9
    assert np.median([s.error_high - s.error_low for s in scores]) < 1.5 * truth


def test_one_member_has_no_interval():
    score = lr.compare(*ornstein_uhlenbeck(0, 1000, members=2), dt=0.1, max_lag=2)["pdf"]
    assert score.error > 0 and score.error_low is None and score.noise_floor is None


def test_different_grids_are_refused():
    other = lr.diagnose(ornstein_uhlenbeck(0, 500), 0.1, max_lag=3, bins=30)
    with pytest.raises(lr.InputError, match="different bins or lags"):
        lr.compare(other, gaussian(0))


def test_a_mean_that_dwarfs_the_fluctuations_draws_a_warning():
    with pytest.warns(lr.TrustWarning, match="not centred"):
        lr.diagnose(288 + ornstein_uhlenbeck(0, 500), 0.1)


def fitted_ornstein_uhlenbeck(seed, parts=10):
    """A "closure" that is a damping rate of 1.3, estimated to 8% as the mean of ten parts."""
    rates = np.random.default_rng(seed).gamma(16, 1.3 / 16, parts)
    runs = [gaussian([seed, k], members=4, samples=800, rate=rate) for k, rate in enumerate(rates)]
    return gaussian([seed, parts], samples=4000, rate=rates.mean()), Refits(runs, 1 / parts)


def test_intervals_and_bands_cover_the_fit_only_with_refits():
    lag, name = np.arange(31) / 10, "autocorrelation"
    truth = np.linalg.norm(np.exp(-1.3 * lag) - np.exp(-lag)) / np.linalg.norm(np.exp(-lag))
    scores, in_band = {"fixed": [], "refitted": []}, []
    reference = gaussian(0, samples=100_000)
    for seed in range(80):
        run, refits = fitted_ornstein_uhlenbeck(seed)
        scores["fixed"].append(score(run, reference, name, seed, 200))
        scores["refitted"].append(score(run, reference, name, seed, 200, refits))
        half = half_width(run, lambda one: one.member_curves(name), refits)
        in_band.append(np.abs(run.curve(name) - np.exp(-1.3 * lag)) <= half)
    covered = {
        k: np.mean([s.error_low <= truth <= s.error_high for s in v]) for k, v in scores.items()
    }
    assert covered["fixed"] < 0.8 and covered["refitted"] >= 0.9
    assert 0.9 < np.mean(np.array(in_band)[:, 1:]) < 0.995
    width = np.mean([s.error_high - s.error_low for s in scores["refitted"]]) / 2
    assert 1.8 < width / np.std([s.error for s in scores["refitted"]]) < 3  # no padding


def test_students_quantile_is_that_of_the_smallest_sample():
    assert student_quantile(8, 4) == pytest.approx(3.182, abs=1e-3)  # as tabulated for 3 degrees

"""Angles, the faults of a recorded run, standard errors, and what a fit says when it fails."""

import warnings
from types import SimpleNamespace

import numba
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from processes import relaxing
from scipy.signal import lfilter
from scipy.stats import norm
from scipy.stats import t as student

import lrclosure as lr
from lrclosure.checking.climate import Distance
from lrclosure.checking.trial import Trial
from lrclosure.closures.closure import resampled_closures
from lrclosure.fitting.checking.diagnosis import Evidence
from lrclosure.fitting.checking.surprises import restart_factor
from lrclosure.fitting.sampling.budget import Cost
from lrclosure.fitting.sampling.bursts import Round
from lrclosure.fitting.sampling.probes import in_bursts
from lrclosure.fitting.sampling.visits import ReducedModel, Visit
from lrclosure.fitting.slow_equations import slow_equations
from lrclosure.fitting.terms import terms_for

pytestmark = pytest.mark.filterwarnings("error::lrclosure.TrustWarning")

half_damping = numba.njit(lambda x: -0.5 * x)
about_five = numba.njit(lambda x: -0.5 * (x - 5))
turning = numba.njit(lambda x: 1 + 0 * x)


def red(samples, dt, runs=(), seed=0):
    """dx = -x dt + sqrt(2) dW, from its stationary state."""
    kicks, kept = np.random.default_rng(seed).standard_normal((*runs, samples)), np.exp(-dt)
    kicks[..., 1:] *= np.sqrt(1 - kept**2)
    return lfilter([1], [1, -kept], kicks)


@pytest.fixture(scope="module")
def phases():
    """d(angle) = (1 - 0.5 sin(angle)) dt + 0.3 dW"""
    kicks = 0.3 * np.sqrt(0.02) * np.random.default_rng(0).standard_normal((4000, 8, 1))
    for t in range(1, len(kicks)):
        kicks[t] += kicks[t - 1] + 0.02 * (1 - 0.5 * np.sin(kicks[t - 1]))
    return kicks.swapaxes(0, 1)


@pytest.mark.usefixtures("brief_runs")
def test_wrapped_and_unwrapped_angles_give_one_periodic_closure(phases, tmp_path):
    one, other = (
        lr.series_closure(turning, x, 0.02, periods=[2 * np.pi])
        for x in (phases, phases % (2 * np.pi))
    )
    one.save(tmp_path / "closure.nc")
    one, x = lr.load_closure(tmp_path / "closure.nc"), np.linspace(-50, 50, 41)[:, None]
    np.testing.assert_allclose(one(x), other(x), atol=1e-6)
    np.testing.assert_allclose(one(x), -0.5 * np.sin(x), atol=0.05)
    assert "*sin(x[0])" in one.equations() and "clip" not in one.equations()
    for members in 1, 8:  # the kernels for one state and for several
        run = lr.run_reduced(turning, one, np.zeros((members, 1)), dt=0.05, duration=2000)
        assert run[:, -1].mean() / 2000 == pytest.approx(np.sqrt(0.75), rel=0.04)


@pytest.mark.usefixtures("brief_runs")
def test_an_angle_without_its_period_is_named(phases):
    for x in phases, phases % (2 * np.pi):
        with pytest.warns(lr.TrustWarning, match="`periods`"):
            lr.series_closure(turning, x, 0.02)


def test_a_fit_in_degrees():
    fast = relaxing(lambda x: -30 * np.sin(np.radians(x)), 1, noise=60)
    f, options = numba.njit(lambda x: 60 + 0 * x), {"dt": 0.1, "epsilon": 0.01, "budget": 60_000}
    closure = lr.fit_closure(f, fast, [1], [720], periods=[360], **options)
    np.testing.assert_allclose(closure([[90], [3690], [-90]]), [[-30], [-30], [30]], atol=1.5)
    for periods, message in ([360, None], "for each of the 1"), ([-1], "positive"), (7, "a list"):
        with pytest.raises(lr.InputError, match=message):
            lr.fit_closure(f, fast, [1], [0], periods=periods, **options)
    with pytest.raises(lr.InputError, match="f does not repeat"):
        lr.fit_closure(half_damping, fast, [1], [0], periods=[360], **options)


def test_runs_of_unequal_length_are_taken_as_a_list_and_noticed_when_joined():
    runs = [run[: 300 + 37 * (k % 6)] for k, run in enumerate(red(500, 0.01, (250,)))]
    closure = lr.series_closure(half_damping, runs, 0.01)
    assert closure.noise.covariance.item() == pytest.approx(2, rel=0.05)
    assert closure([1.0])[0] == pytest.approx(-0.5, abs=0.12)
    with pytest.warns(lr.TrustWarning, match="joined end to end"):
        lr.series_closure(half_damping, np.concatenate(runs), 0.01)


@pytest.mark.usefixtures("brief_runs")
def test_coarse_time_means_are_noticed_and_fine_ones_are_right():
    with pytest.warns(lr.TrustWarning, match="time means"):
        lr.series_closure(half_damping, red(200_000, 0.03).reshape(-1, 10).mean(axis=1), 0.3)
    closure = lr.series_closure(
        half_damping, red(600_000, 0.004).reshape(-1, 10).mean(axis=1), 0.04
    )
    assert closure.noise.covariance.item() == pytest.approx(2, rel=0.1)


def test_a_unit_of_time_that_only_the_encoding_has_is_named(tmp_path):
    x = xr.DataArray(red(2000, 0.3), {"time": pd.date_range("2000", periods=2000, freq="6h")})
    x.to_netcdf(tmp_path / "run.nc")
    assert lr.estimate_response(x).time_units == "days"
    with pytest.warns(lr.TrustWarning, match="counts in hours.*dt, which is 6 hours"):
        lr.estimate_response(xr.load_dataarray(tmp_path / "run.nc"))


def test_standard_errors_match_the_scatter_between_fits(tmp_path):
    slopes = []
    for seed in range(24):
        fast, random = relaxing(lambda x: 1 + 2 * x, 1, seed=seed), np.random.default_rng(seed)
        closure = lr.probed_closure(fast, [1], random.uniform(1, 3, (100, 1)), hold=20, degree=1)
        closure.save(tmp_path / "closure.nc")
        slopes.append(lr.load_closure(tmp_path / "closure.nc").coefficients().loc["x[0]", "x[0]"])
    slopes = pd.DataFrame(slopes)
    assert slopes.coefficient.mean() == pytest.approx(2, abs=0.03)
    assert slopes.standard_error.mean() == pytest.approx(slopes.coefficient.std(), rel=0.35)


def test_a_linear_term_without_noise_prints_as_one():
    fast = lr.FastSystem([0.0], 0.25, rhs=lambda z, x: x - z)
    closure = lr.fit_closure(half_damping, fast, [-1], [2.0], dt=0.1, epsilon=0.001, budget=40_000)
    assert closure.coefficients().index.tolist() == [("x[0]", "x[0]")]
    assert closure([1.0])[0] == pytest.approx(-1, abs=0.01)
    assert "noise" not in closure.equations()


def test_a_constant_is_printed_only_where_the_data_support_it():
    fast = relaxing(lambda x: np.stack([2 * x[..., 0] - x[..., 1], 0.3 - x[..., 1]], axis=-1), 2)
    states = np.random.default_rng(0).uniform(-1, 3, (300, 2))
    table = lr.probed_closure(fast, np.eye(2), states, hold=50).coefficients()
    exact = {("x[0]", "x[0]"): 2, ("x[0]", "x[1]"): -1, ("x[1]", "1"): 0.3, ("x[1]", "x[1]"): -1}
    assert table.coefficient.to_dict() == pytest.approx(exact, abs=0.05)


def distance_from_the_truth(closure):
    """The exact one, for a linear closure of 5 + `red` with white noise."""
    rate = 0.5 - (closure([5.5]) - closure([4.5])).item()
    ours = norm(closure([5.0]).item() / rate, np.sqrt(closure.noise.covariance.item() / 2 / rate))
    x, lag = np.linspace(-4, 4, 201), np.linspace(0, 8, 201)
    of_correlation = np.abs(np.exp(-rate * lag) - np.exp(-lag)).max()
    return max(np.ptp(ours.cdf(x) - norm.cdf(x)), of_correlation)


def test_the_sampling_error_is_the_typical_distance_from_the_truth():
    runs = 5 + red(6000, 0.05, (10,))  # away from zero, so that the mean has to be fitted too
    closures = [lr.series_closure(about_five, x, 0.05, degree=1) for x in runs]
    said = [closure.fit.sampling_error for closure in closures]
    true = [distance_from_the_truth(closure) for closure in closures]
    assert np.linalg.norm(said) == pytest.approx(np.linalg.norm(true), rel=0.35)


@pytest.mark.usefixtures("brief_runs")
def test_a_series_closure_warns_at_the_callers_line_and_names_no_states():
    with pytest.warns(lr.TrustWarning, match="too short") as said:
        closure = lr.series_closure(half_damping, red(300, 0.02), 0.02)
    with pytest.warns(lr.TrustWarning, match="a series that covers the states") as later:
        lr.run_reduced(lambda x: 50 - x, closure, [50.0], dt=0.1, duration=1)
    assert [one.filename for one in (*said, *later)] == [__file__] * 2


@pytest.mark.usefixtures("brief_runs")
def test_heavy_tails_are_named_as_the_cause():
    @numba.njit
    def bursty(z, x, dt):
        growth, kick = np.sqrt(2 * dt) * np.random.randn(), np.sqrt(dt) * np.random.randn()
        return (z[0] * np.exp(growth - 1.4 * dt) + kick,)

    fast, well = lr.FastSystem([0.0], 0.1, advance=bursty), numba.njit(lambda x: x - x**3)
    with pytest.warns(lr.TrustWarning, match="likeliest cause is heavy tails") as said:
        lr.fit_closure(well, fast, [0.8], [1], dt=0.05, epsilon=0.01, budget=1e6)
    assert len(said) == 1


@pytest.fixture(scope="module")
def in_a_bath():
    """Undamped oscillators keep the heat of each jump of x."""
    random, count, temperature = np.random.default_rng(2), 80, 0.25
    rates = 8 * (np.arange(count) + random.uniform(0.2, 0.8, count)) / count
    springs, phases = 2.5 / count / (1 + rates**2 / 16), random.uniform(0, 2 * np.pi, count)
    reach = np.sqrt(2 * temperature / springs)

    @numba.njit
    def leapfrog(z, x, dt):
        later = z.copy()
        for k in range(count):
            later[count + k] -= dt * rates[k] ** 2 * (z[k] + dt / 2 * z[count + k] - x[0])
            later[k] += dt / 2 * (z[count + k] + later[count + k])
        return later

    @numba.njit
    def pull(x, z):
        force = 0.0
        for k in range(count):
            force += springs[k] * (z[k] - x[0])
        return 0.0, force

    f = numba.njit(lambda x: (x[1], x[0] - x[0] ** 3))
    z0 = np.r_[1 + reach * np.cos(phases), rates * reach * np.sin(phases)]
    bath = lr.FastSystem(z0, 0.025, advance=leapfrog)
    return lr.System(f, bath, pull, [1, 0], dt=0.05)


def test_a_bath_that_never_forgets_a_restart_is_fitted_without_any(in_a_bath):
    system = in_a_bath
    with warnings.catch_warnings(action="ignore"):  # the bath remembers, so the trial is close
        closure = system.fit_closure()
    full, reduced = system.run_full(4000), system.run_reduced(closure, 4000, members=4)
    assert reduced[..., 1].var().item() == pytest.approx(full[..., 1].var().item(), rel=0.2)


def test_restarts_are_blamed_if_the_budget_has_no_room_to_begin_again(in_a_bath):
    with pytest.warns(lr.TrustWarning, match="restarts.*series_closure"):
        in_a_bath.fit_closure(budget=4500)


@pytest.mark.parametrize(("decay", "factor"), [(10, pytest.approx(4, rel=0.2)), (500, None)])
def test_runs_that_may_still_be_in_their_transient_show_no_mark_of_restarts(decay, factor):
    x, noise = np.random.default_rng(0).standard_normal((2, 16, 1000, 1))
    noise[4:] *= 2
    runs, nothing = Round(in_bursts(x, noise, 0.1), x, unbroken=4), lr.Closure([0.0], [[0.0]], 0)
    model, visit = SimpleNamespace(terms=terms_for(1, False), dt=0.1), SimpleNamespace(decay=decay)
    assert restart_factor(nothing, runs, model, visit) == factor


@pytest.mark.parametrize(("variance", "is_warned"), [(1.3, False), (2, True), (0.5, True)])
def test_after_a_passed_trial_only_a_large_mark_of_restarts_draws_a_warning(variance, is_warned):
    x, noise = np.random.default_rng(0).standard_normal((2, 16, 4000, 1))
    noise[4:] *= np.sqrt(variance)
    runs, nothing = Round(in_bursts(x, noise, 0.1), x, unbroken=4), lr.Closure([0.0], [[0.0]], 0)
    model, visit = SimpleNamespace(terms=terms_for(1, False), dt=0.1), SimpleNamespace(decay=10)
    assert restart_factor(nothing, runs, model, visit) == pytest.approx(variance, rel=0.1)
    passed = Trial(Distance(0, 0, ""), 0, 0)
    doubt = Evidence(model, ["x"], runs.probes, visit, runs, passed, 0.01, None).doubt(nothing)
    assert "restarts" in doubt if is_warned else doubt is None


@pytest.mark.parametrize(
    ("error", "chance", "floor", "fails"),
    [
        (0.19, 0.12, 0.18, True),  # Kuramoto-Sivashinsky, whose closure was then off by 0.23
        (0.17, 0.12, 0.18, False),  # within chance
        (0.09, 0.02, 0.03, False),  # beyond chance, but known to be small
    ],
)
def test_an_error_that_a_trial_shows_passes_only_if_it_cannot_be_large(error, chance, floor, fails):
    x = red(500, 0.1, (4,))[..., None]
    probes, trial = in_bursts(x, 0 * x, 0.1), Trial(Distance(error, 0, "mean"), chance, floor)
    slow, random = slow_equations(np.negative, x[0, 0]), np.random.default_rng(0)
    model = ReducedModel(slow, x[0, :1], 0.1, terms_for(1, False), random)
    visit, cost = model.at_anchors, Cost(1, 1, 0, "", "budget=4")
    evidence = Evidence(model, ["x"], probes, visit, Round(probes, x), trial, 0.02, cost)
    doubt = evidence.doubt(lr.Closure([0.0], [[0.0]], 0))
    assert "fails its trial" in doubt if fails else doubt is None


@pytest.mark.parametrize(("freedom", "is_heavy"), [(np.inf, False), (6, False), (1.5, True)])
def test_heavy_tails_draw_a_warning_although_the_trial_passes(freedom, is_heavy):
    x = red(5000, 0.1, (8,))[..., None]
    probes = in_bursts(x, student(freedom).rvs(x.shape, random_state=0), 0.1)
    model, passed = SimpleNamespace(terms=terms_for(1, False)), Trial(Distance(0, 0, ""), 0, 0)
    evidence = Evidence(model, ["x"], probes, None, Round(probes, x), passed, 0.01, None)
    doubt = evidence.doubt(lr.Closure([0.0], [[0.0]], 0, noise=lr.Noise(1.0)))
    assert "heavy tails" in doubt if is_heavy else doubt is None


@pytest.mark.parametrize(("f", "angle"), [(np.sin, 0), (np.ones_like, 0), (np.negative, None)])
def test_a_variable_that_f_damps_is_never_called_an_angle(f, angle):
    """In every run it moves the same way, as a temperature does in its spin-up."""
    x0, random = np.ones((1, 1)), np.random.default_rng(0)
    paths = np.cumsum(random.uniform(0, 1, (16, 100, 1)), axis=1)
    model = ReducedModel(slow_equations(f, x0[0]), x0, 0.1, terms_for(1, False), random)
    runs = Round(probes := in_bursts(paths, paths, 0.1), paths)
    assert Evidence(model, ["x"], probes, Visit(x0, x0, x0), runs, *3 * [None])._angle() == angle


@pytest.fixture(scope="module")
def noisy_decay():
    """The limit is `red` about five."""
    step = numba.njit(lambda z, x, dt: 0.6 * z + 0.8 * np.random.standard_normal(1))
    fast = lr.FastSystem([0.0], 1, advance=step)
    return lr.System(numba.njit(lambda x: 5 - x), fast, [[50**0.5]], [5.0], dt=0.1, epsilon=0.01)


@pytest.mark.usefixtures("brief_runs")
def test_a_fit_stops_at_its_tolerance_and_within_its_budget(noisy_decay):
    usual, fine = (noisy_decay.fit_closure(tolerance=one).fit for one in (None, 0.015))
    assert usual.sampling_error <= 0.05 and fine.sampling_error <= 0.015
    assert fine.fast_time > 2 * usual.fast_time
    assert noisy_decay.fit_closure(tolerance=0.05, budget=1e8).fit.fast_time < fine.fast_time
    assert noisy_decay.fit_closure(tolerance=0.001, budget=3e5).fit.fast_time <= 3e5


@pytest.mark.filterwarnings("ignore:The budget is too small")
@pytest.mark.usefixtures("brief_runs")
def test_the_resampled_closures_scatter_as_fits_do_and_are_saved(noisy_decay, tmp_path):
    closures = [noisy_decay.fit_closure(budget=4e4, degree=1, seed=seed) for seed in range(12)]
    closures[0].save(tmp_path / "closure.nc")
    kept, loaded = map(resampled_closures, [closures[0], lr.load_closure(tmp_path / "closure.nc")])
    assert len(kept) == 8 and [one([6.0]) for one in kept] == [one([6.0]) for one in loaded]
    between_fits = np.std([one.noise.covariance for one in closures], ddof=1)
    within = [
        resample.noise.covariance - one.noise.covariance
        for one in closures
        for resample in resampled_closures(one)
    ]
    assert 0.6 < np.sqrt(np.mean(np.square(within))) / between_fits < 1.6
    # The true term is zero, and a mean over T of noise with D = 2 has the variance 2 / T.
    at_five = [r([5.0]) for one in closures for r in resampled_closures(one)]
    by_fit = np.reshape(at_five, (12, 8)).std(axis=1, ddof=1)
    probed_time = 0.01 * closures[0].fit.probes * closures[0].fit.hold
    assert by_fit.mean() == pytest.approx(np.sqrt(2 / probed_time), rel=0.3)


@pytest.mark.usefixtures("brief_runs")
def test_a_run_warns_when_one_variable_of_many_leaves_its_range():
    x = red(3000, 0.1, (40,)).T
    with warnings.catch_warnings(action="ignore"):
        closure = lr.series_closure(half_damping, x, 0.1, degree=1)
    lr.run_reduced(half_damping, closure, x[-1], dt=0.1, duration=100)
    with pytest.warns(lr.TrustWarning, match="of its time outside"):
        lr.run_reduced(half_damping, closure, x[-1], dt=0.1, duration=100, drive=8 * np.eye(40)[7])

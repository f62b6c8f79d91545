"""`System.check` and `System.run_experiment`, on models whose limits are known."""

import tracemalloc
import warnings
from dataclasses import replace

import numba
import numpy as np
import pytest
from linear_system import exact_closure, linear_system

import lrclosure as lr
from lrclosure.checking.climate import Distance
from lrclosure.checking.trial import Trial
from lrclosure.checking.verdict import verdict_of
from lrclosure.fitting.sampling.bursts import Bursts

pytestmark = pytest.mark.filterwarnings("error::lrclosure.TrustWarning")


def test_the_exact_closure_passes_and_a_longer_check_sees_more():
    system = linear_system()
    verdicts = [system.check(exact_closure(), 3000, seed) for seed in range(10)]
    assert all(one.passed and 2700 < one.fast_time <= 3000 for one in verdicts)
    usual = system.check(exact_closure())
    assert usual.passed and usual.floor < np.mean([one.floor for one in verdicts]) / 2
    assert 500 < usual.fast_time * system.epsilon < 2000  # a thousand decay times of one
    with pytest.raises(lr.InputError, match="budget allows"):
        system.check(exact_closure(), budget=20)


@pytest.mark.parametrize(("floor", "doubts"), [(0.6, 0), (1.5, 1)])
def test_a_pass_in_runs_that_could_show_no_error_is_doubted(floor, doubts):
    verdict = verdict_of(Trial(Distance(0.5, 0, "mean"), 0.3, floor), ["x"], 100.0)
    assert verdict.passed and len(verdict.warnings) == doubts
    assert all("any closure might" in doubt for doubt in verdict.warnings)


@pytest.mark.parametrize(
    ("size", "closure", "fault"),
    [
        (1, exact_closure(factor=1.25), r"deviation of x\[0\]"),
        (1, exact_closure(constant=0.05), r"of x\[0\]"),
        (8, exact_closure(8, correlation=0.12), "deviation of the leading collective mode"),
        (1, lambda x: -0.5 * x, r"of x\[0\]"),
        (1, lambda x: 9 * x + 1, "blew up|off by 1"),
    ],
)
def test_a_wrong_closure_fails_and_the_warning_says_how(size, closure, fault):
    system = replace(linear_system(size), translation_invariant=size > 1)
    with pytest.warns(lr.TrustWarning, match=fault):
        verdict = system.check(closure)
    assert not verdict.passed and verdict.error > verdict.floor


def test_a_mode_of_unlike_variables_is_found_and_judged():
    """The first two variables share their noise, with opposite signs."""
    system = replace(
        linear_system(3), coupling=-0.5 * np.array([[1, 0, 0.8], [0, 1, -0.8], [0, 0, 1]])
    )
    Ly, unit = system.coupling, exact_closure().noise.covariance.item() / 0.25
    right = lr.Closure(np.zeros(3), Ly, 0, noise=lr.Noise(unit * Ly @ Ly.T))
    assert system.check(right).passed
    with pytest.warns(lr.TrustWarning, match="leading collective mode"):
        system.check(replace(right, noise=lr.Noise(np.diag(np.diag(right.noise.covariance)))))


def test_a_check_sees_a_step_that_is_too_long_for_f():
    """At a step of 1.5 radians, RK4 damps an oscillator as much as the closure does."""
    spinning = numba.njit(lambda x: np.array([15 * x[1], -15 * x[0]]))
    system = replace(linear_system(2, spinning), epsilon=0.002)
    closure = exact_closure(2, factor=0.1**0.5)
    with pytest.warns(lr.TrustWarning, match="fails its trial"):
        system.check(closure, budget=2e5)
    assert replace(system, dt=0.02).check(closure, budget=2e5).passed


@pytest.mark.usefixtures("brief_runs")
def test_a_fit_warns_if_its_bursts_are_unlike_runs_by_the_method_of_run_full(monkeypatch):
    full_runs = Bursts.as_full_runs
    monkeypatch.setattr(Bursts, "as_full_runs", lambda *arguments: 2 * full_runs(*arguments))
    with pytest.warns(lr.TrustWarning, match="by the method of run_full.*smaller dt"):
        linear_system().fit_closure(budget=2e5, degree=1)


def test_the_response_of_a_linear_model_is_exact_with_shared_noise():
    system, time = linear_system(2), 0.5 * np.arange(1, 7)
    for closure, tolerance in (None, 0.02), (exact_closure(2), 1e-6):
        change = system.run_experiment(
            lambda t: [1, t], 3, members=20, spin_up=5, interval=0.5, closure=closure
        )
        truth = np.transpose([1 - np.exp(-time), time - 1 + np.exp(-time)])
        np.testing.assert_allclose(change["mean"], truth, atol=tolerance)
        assert change.time.values == pytest.approx(time)
        assert change["mean"].dims == ("time", "variable")
        for name in "mean_error", "variance", "variance_error":
            assert abs(change[name]).max() < 1e-9


def test_the_standard_errors_of_an_experiment_cover():
    """A drive of -x doubles the damping, so the variance falls from v to v / 2 at the rate 4."""
    system, closure, scores = linear_system(f=lambda x: -0.5 * x), exact_closure(), []
    variance = closure.noise.covariance.item() / 2
    for seed in range(30):
        change = system.run_experiment(
            lambda t, x: -x, 0.5, members=100, spin_up=4, closure=closure, seed=seed
        )
        last = change.isel(time=-1, variable=0)
        truth = -variance / 2 * (1 - np.exp(-2))
        scores.append(
            [last["mean"] / last.mean_error, (last.variance - truth) / last.variance_error]
        )
    assert np.sqrt(np.mean(np.square(scores), axis=0)) == pytest.approx(1.07, abs=0.35)


def test_an_experiment_needs_no_more_memory_for_more_members():
    system, peaks = linear_system(), []
    for members in 32, 600, 2400:
        tracemalloc.start()
        system.run_experiment(1.0, 20, members=members, spin_up=1, closure=exact_closure())
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


def test_an_experiment_with_a_function_warns_of_nothing():
    with warnings.catch_warnings(action="error"):
        change = linear_system().run_experiment(
            1.0, 1, members=2, spin_up=0, closure=lambda x: -x / 2
        )
    assert change["mean"][-1].item() == pytest.approx(1 - np.exp(-1), abs=1e-5)

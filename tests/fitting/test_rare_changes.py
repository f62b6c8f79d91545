"""Rare changes of regime decide some climates, and runs of twenty decay times do not show them."""

from types import SimpleNamespace

import numba
import numpy as np
import pytest
from scipy.integrate import quad

import lrclosure as lr
from lrclosure.checking.climate import Distance
from lrclosure.checking.trial import Trial
from lrclosure.fitting.checking.diagnosis import Evidence
from lrclosure.fitting.checking.resampling import sampling_error
from lrclosure.fitting.method import _pooled
from lrclosure.fitting.phases import Score
from lrclosure.fitting.sampling.budget import Cost
from lrclosure.fitting.sampling.bursts import Round
from lrclosure.fitting.sampling.probes import in_bursts
from lrclosure.fitting.sampling.visits import ReducedModel, Visit
from lrclosure.fitting.slow_equations import slow_equations
from lrclosure.fitting.terms import terms_for

NOISE, TILT = 0.2, 0.08


def share_of_the_right_well(tilt):
    def density(x):
        return np.exp(2 / NOISE * (x**2 / 2 - x**4 / 4 + tilt * x))

    return quad(density, 0, 3)[0] / quad(density, -3, 3)[0]


def test_the_sampling_error_sees_how_two_closures_share_the_time_between_wells():
    """The probes are few, and the decay time is that within one well. Passages are 50 apart."""
    x0, random = np.ones((1, 1)), np.random.default_rng(0)
    slow = slow_equations(numba.njit(lambda x: x - x**3), x0[0])
    model = ReducedModel(slow, x0, 0.1, terms_for(1, False), random)
    x = random.uniform(-1.5, 1.5, (4, 100, 1))
    pair = [lr.Closure([tilt], [[0.0]], 0, noise=lr.Noise(NOISE)) for tilt in (TILT, -TILT)]
    error = sampling_error(model, pair, in_bursts(x, x, 0.1), Visit(x0, x0, x0, True, decay=5))
    apart = share_of_the_right_well(TILT) - share_of_the_right_well(-TILT)
    assert error == pytest.approx(apart / 2, rel=0.2)


@pytest.mark.parametrize(
    ("error", "chance", "is_doubted"),
    [
        (0.04, 0.01, True),
        (0.04, 0.04, False),  # the trial's runs vary as much, so they sample the whole climate
        (0.01, 0.0, False),  # too small to matter, as in a model without noise
    ],
)
def test_an_error_that_only_long_runs_show_prolongs_the_fit_or_draws_a_warning(
    error, chance, is_doubted
):
    passed = Trial(Distance(chance, 0, ""), chance, 2 * chance)
    assert (_pooled([Score(passed, error)], tolerance=0.05)[1] > 1) == is_doubted

    x = np.random.default_rng(0).standard_normal((4, 100, 1))
    model, probes = SimpleNamespace(terms=terms_for(1, False)), in_bursts(x, x, 0.1)
    cost = Cost(1, 1, 1, "The budget is too small: after 1", "budget=4")
    evidence = Evidence(model, ["x"], probes, None, Round(probes, x), passed, error, cost)
    doubt = evidence.doubt(lr.Closure([0.0], [[0.0]], 0))
    assert "cannot vouch for long runs" in doubt if is_doubted else doubt is None

"""Each variable is measured in its own unit and on its own time scale."""

from types import SimpleNamespace

import numpy as np
import pytest
from processes import ornstein_uhlenbeck
from scipy.stats import norm

from lrclosure.diagnostics.own_scales import limits_of, longest_lags, on_own_scales
from lrclosure.diagnostics.scales import measured_scales
from lrclosure.diagnostics.scoring import score
from lrclosure.series.series import from_array
from lrclosure.study.figures.variables import shown_variables

RATES = np.array([2.0, 0.1])
UNITS, ORIGINS = np.array([1e-6, 5.0]), np.array([0.0, 288.0])


def diagnosed(x, reference, ring=False):
    scales, doubts = measured_scales(from_array(reference, 0.1), ring)
    grids = longest_lags(scales, 0.1 * reference.shape[1]), 50, limits_of(scales)
    return on_own_scales(from_array(x, 0.1), scales, *grids, ring), doubts


@pytest.fixture(scope="module")
def unlike():
    return ORIGINS + UNITS * ornstein_uhlenbeck(0, 100_000, members=4, drift=np.diag(RATES))


def test_unlike_variables_each_get_their_exact_curves(unlike):
    found, doubts = diagnosed(unlike, unlike)
    assert not doubts
    for own, rate, unit, origin in zip(found.values(), RATES, UNITS, ORIGINS, strict=True):
        assert own.lag[-1] == pytest.approx(10 / rate, rel=0.25)
        np.testing.assert_allclose(own.curve("autocorrelation"), np.exp(-rate * own.lag), atol=0.04)
        np.testing.assert_allclose(own.curve("energy_autocorrelation"), 1, atol=0.08)
        density = norm.pdf(own.x, origin, unit / np.sqrt(2 * rate))
        np.testing.assert_allclose(own.curve("pdf"), density, atol=0.05 * density.max())


def test_an_error_in_the_small_variable_shows_there_alone(unlike):
    full, wrong = (diagnosed(x, unlike)[0] for x in (unlike, unlike * [2, 1]))
    errors = [score(wrong[name], full[name], "pdf", seed=0).error for name in full]
    # For normal densities of deviation 1 and 2, the squared error is 3/2 - 2 sqrt(2/5).
    assert errors == pytest.approx([np.sqrt(1.5 - 2 * np.sqrt(0.4)), 0], abs=0.01)


def test_a_ring_is_pooled_and_knows_its_neighbour():
    wave = 300 + np.cos(0.1 * np.arange(4000)[:, None] - np.arange(4) * np.pi / 2)[None]
    (own,) = diagnosed(wave, wave, ring=True)[0].values()
    np.testing.assert_allclose(own.curve("cross_correlation"), np.sin(own.lag), atol=0.01)


def test_a_variable_at_rest_and_a_short_run_are_doubted_and_give_numbers(unlike):
    x = unlike[:, :500] * [0, 1]
    found, doubts = diagnosed(x, x)
    assert (
        "z[0] is at rest" in doubts[0] and "too short to show the statistics of z[1]" in doubts[-1]
    )
    assert found["z[0]"].curve("autocorrelation") == pytest.approx(1)


def test_a_figure_shows_the_chosen_variables_or_else_observables_and_evenly_spaced_ones():
    names, figures = [*(f"v{k}" for k in range(101)), "index"], {"observables": ["index"]}
    usual, chosen = (
        SimpleNamespace(params={"figures": figures | {"variables": one}}) for one in ([], ["v7"])
    )
    assert shown_variables(usual, names, 4) == ["index", "v0", "v50", "v100"]
    assert shown_variables(chosen, names, 4) == ["v7"]

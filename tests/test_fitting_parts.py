"""The pieces of a fit, each against an independent answer."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

import lrclosure as lr
from lrclosure.fitting.bursts import Timing, plan_bursts
from lrclosure.fitting.chains import Chains
from lrclosure.fitting.residual_noise import additive_noise
from lrclosure.fitting.selection import select
from lrclosure.systems.coupling import CouplingTerm
from lrclosure.systems.ensembles import over_members

seeds = st.integers(0, 1000)


@given(seeds, st.integers(1, 8))
def test_selection_finds_the_columns_that_made_the_data(seed, count):
    random = np.random.default_rng(seed)
    A = random.standard_normal((500, 60)) + random.standard_normal((500, 1))
    true = np.sort(random.choice(60, count, replace=False))
    y = A[:, true] @ random.choice([-1, 1], count) + 0.3 * random.standard_normal(500)
    equations = A.T @ A, A.T @ y, y @ y, 500, np.full(60, 25.0)
    assert select(*equations, most=20).tolist() == true.tolist()
    assert len(select(*equations, most=2)) <= 2


@given(st.integers(1, 300), st.integers(1, 900), st.floats(1, 1e5), st.integers(0, 10**6))
def test_bursts_fit_their_share_of_the_budget(hold, forgetting, length, spare):
    timing = Timing(hold, forgetting, length)
    steps = timing.shortest + spare
    number, leads, lead_steps, holds = plan_bursts(timing, steps, chains=1)
    assert 0.9 * steps < number * (leads * lead_steps + holds * hold) <= steps
    assert leads * (lead_steps + 1) > forgetting and holds % timing.segment == 0


random = np.random.default_rng(0)


def in_place_for_one(z, x):
    for k in range(3):
        z[k] += 1e-3 * x[k] + random.standard_normal()
    return z


@pytest.mark.parametrize(
    ("routine", "vectorised"),
    [
        (lambda z, x: z * x, True),
        (lambda z, x: z[:, ::-1] + x, True),
        (lambda z, x: z + x + random.standard_normal(z.shape), True),
        (lambda z, x: np.roll(z, 1), False),
        (lambda z, x: z + x + random.standard_normal(3), False),
        (lambda z, x: 1e-3 * np.roll(z, 1) + random.standard_normal(z.shape), False),
        (lambda z, x: 1e-3 * x.mean() + random.standard_normal(z.shape), False),
        (in_place_for_one, False),
    ],
)
@pytest.mark.parametrize("members", [4, 16])
def test_only_a_routine_that_keeps_members_apart_is_given_them_all(routine, vectorised, members):
    found, _ = over_members(routine, *np.random.default_rng(1).random((2, members, 3)))
    assert (found is routine) == vectorised


@given(seeds)
def test_the_parts_of_a_bilinear_coupling_add_up_to_it(seed):
    random = np.random.default_rng(seed)
    tensor = random.standard_normal((4, 4, 3)) * (random.random((4, 4, 1)) < 0.4)

    def coupling(x, z):
        return np.einsum("ijk,...j,...k->...i", tensor, x, z) + z[..., :1] ** 2

    x, series = random.standard_normal((5, 4)), random.standard_normal((5, 2, 3))
    term, shares = CouplingTerm(coupling, x, series[:, 0]), np.array([0.5, 0.5])
    tangents = term.tangents(x, series[:, 0])
    rows, columns = tangents.products
    assert np.array_equal((rows, columns), np.nonzero(tensor[..., 0]))
    total, b = np.split(term.parts(tangents, series, shares), [4], axis=1)
    np.add.at(total.T, rows, (b * x[:, columns]).T)
    np.testing.assert_allclose(total, coupling(x[:, None], series).mean(axis=1), atol=1e-9)


@pytest.mark.parametrize("memory", [3, 20])
def test_the_memory_of_an_ar1_process_is_its_e_folding_time(memory):
    random, decay = np.random.default_rng(0), np.exp(-1 / memory)
    fast = lr.FastSystem([0.0], 1, advance=lambda z, x, dt: decay * z + random.normal(size=z.shape))
    x = random.random((16, 1))
    found = Chains(fast, [1], x, random).memory(x, 80 * memory, ring=False)
    assert found == pytest.approx(memory + 1, rel=0.3)  # a step is added by averaging over it


def test_short_holds_give_the_long_run_variance_and_the_correlation_time():
    decay, kicks = np.exp(-1 / 40), np.random.default_rng(0).standard_normal(2_000_000)
    means = lfilter([np.sqrt(1 - decay**2)], [1, -decay], kicks).reshape(-1, 50, 10).mean(axis=2)
    coloured = additive_noise(means[..., None], 10, 20, ring=False, dt=1)
    white = additive_noise(means[..., None], 10, 20, ring=False, dt=100)
    assert (coloured.covariance.item(), coloured.correlation_time) == pytest.approx((1, 40), 0.08)
    assert (white.covariance.item(), white.correlation_time) == pytest.approx((80, 0), 0.08)


@pytest.mark.filterwarnings("error::lrclosure.TrustWarning")
def test_short_holds_along_a_trajectory_draw_no_warning():
    random = np.random.default_rng(0)
    fast = lr.FastSystem(
        [0.0], 0.25, advance=lambda z, x, dt: z + dt * (x - z) + random.normal(0, 0.1)
    )
    states = np.sin(0.02 * np.arange(3000))[:, None]
    closure = lr.probed_closure(fast, [1], states, hold=1, settle=0)
    assert closure([0.8]) == pytest.approx(0.8, abs=0.04)
    assert closure.noise.covariance.item() == pytest.approx(0.04, rel=0.4)
    with pytest.warns(lr.TrustWarning, match="only a few correlation times"):
        lr.probed_closure(fast, [1], random.permutation(states), hold=1, settle=0)

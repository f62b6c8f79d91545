"""The pieces of a fit, each against an independent answer."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

import lrclosure as lr
from lrclosure.fitting.estimating.noise import fit_noise
from lrclosure.fitting.estimating.residuals import Residuals
from lrclosure.fitting.estimating.selection import Problem, select
from lrclosure.fitting.sampling.bursts import Bursts
from lrclosure.fitting.sampling.dispatch import Dispatch
from lrclosure.fitting.sampling.journal import Journal
from lrclosure.fitting.sampling.probes import in_bursts
from lrclosure.fitting.sampling.stepping import CoupledSystem
from lrclosure.fitting.sampling.timing import Timing
from lrclosure.fitting.sampling.workers import Workers
from lrclosure.fitting.terms import terms_for
from lrclosure.systems.affine import AffineCoupling

seeds = st.integers(0, 1000)


def bursts_of(fast, tick, on_steps=lambda steps: None):
    """For dx/dt = -x + z."""
    system, random = CoupledSystem(np.negative, fast, [1], np.zeros(1)), np.random.default_rng(0)
    journal = Journal(None, Workers(system), None, random)
    return Bursts(
        Dispatch(system, journal, on_steps),
        tick,
        random,
        None,
        (system.x0, np.array(fast.z0, float)),
    )


@given(seeds, st.integers(1, 8))
def test_selection_finds_the_columns_that_made_the_data(seed, count):
    random = np.random.default_rng(seed)
    A = random.standard_normal((500, 60)) + random.standard_normal((500, 1))
    true = np.sort(random.choice(60, count, replace=False))
    y = A[:, true] @ random.choice([-1, 1], count) + 0.3 * random.standard_normal(500)
    problem = Problem(A.T @ A, A.T @ y, y @ y, 0, 500, np.full(60, 25.0))
    assert select(problem, most=20).tolist() == true.tolist()
    assert len(select(problem, most=2)) <= 2


@given(st.integers(1, 30), st.floats(1, 40), st.integers(0, 2000))
def test_a_burst_takes_the_steps_that_it_is_given_and_follows_the_coupled_system(
    hold, memory, more
):
    """With z at rest, dx/dt = -x + z has the solution 1 + (x0 - 1) exp(-t)."""
    fast, timing = lr.FastSystem([1.0], 1, advance=lambda z, x, dt: z), Timing(memory, hold)
    taken, steps = [], timing.shortest + more
    bursts = bursts_of(fast, 1e-3, taken.append)
    taken.clear()
    probes, paths, *_ = bursts.run(np.array([[3.0]]), steps, timing)
    assert sum(taken) == steps
    np.testing.assert_allclose(paths[0, -1], 1 + 2 * np.exp(-len(probes.x) * probes.span), 1e-6)


@given(seeds)
def test_the_parts_of_a_bilinear_coupling_add_up_to_it(seed):
    random = np.random.default_rng(seed)
    tensor = random.standard_normal((4, 4, 3)) * (random.random((4, 4, 1)) < 0.4)

    def coupling(x, z):
        return np.einsum("ijk,...j,...k->...i", tensor, x, z) + z[..., :1] ** 2

    (x_star, x), z = random.standard_normal((2, 4)), random.standard_normal((5, 3))
    affine = AffineCoupling(coupling, x_star, np.ones(4), z)
    assert np.array_equal((affine.factors, affine.targets), np.nonzero(tensor[..., 0].T))
    assert not len(affine.nonlinear_components(1, 100))
    parts = affine.parts(z)
    noise = affine.noise(np.eye(parts.shape[1]))
    np.testing.assert_allclose(noise.forcing(x, parts), coupling(x, z), atol=1e-9)


@pytest.mark.parametrize("memory", [3, 20])
def test_the_memory_of_an_ar1_process_is_its_e_folding_time(memory):
    random, decay = np.random.default_rng(0), np.exp(-1 / memory)
    fast = lr.FastSystem([0.0], 1, advance=lambda z, x, dt: decay * z + random.normal(size=z.shape))
    most = 32_000 * memory
    found = bursts_of(fast, 1).memory(random.random((16, 1)), 1, most, most, terms_for(1, False))
    assert found == pytest.approx(memory + 1, rel=0.3)  # a step is added by averaging over it


def test_short_holds_give_the_long_run_variance_and_the_correlation_time():
    decay, kicks = np.exp(-1 / 40), np.random.default_rng(0).standard_normal(8_000_000)
    means = lfilter([np.sqrt(1 - decay**2)], [1, -decay], kicks).reshape(-1, 50, 10).mean(axis=2)
    x = np.random.default_rng(1).random((*means.shape, 1))
    probes, terms = in_bursts(x, means[..., None], 10, lags=20), terms_for(1, ring=False)
    coloured, white = (fit_noise(Residuals(probes, probes.coupling), terms, dt) for dt in (1, 100))
    assert not white.depends_on_x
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

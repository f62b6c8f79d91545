"""The response from the tangent map, and its blend with the paper's."""

import numpy as np
from processes import FULL
from scipy.linalg import circulant, expm

from lrclosure.models import perturbation
from lrclosure.models.ensemble import Schedule
from lrclosure.response.blending import blend


def test_blend_is_exact_for_a_linear_ring_and_leaves_a_noisy_tangent():
    drift, lag = circulant([1.5, -0.8, 0, 0.1]), 0.1 * np.arange(40)
    impulse = np.array([expm(-drift * s)[:, 0] for s in lag])
    covariance = impulse @ circulant([2, 0.5, 0.1, 0.5]).T
    growing = 0.01 * np.exp(2 * lag[:30, None]) * np.array([1, -1])[:, None, None]
    found = blend(covariance, 2 * impulse[:30] + growing, tolerance=0.02 * np.exp(2 * 1.05))
    assert found.switch == 10
    np.testing.assert_allclose(found.gaussian, impulse, atol=1e-12)
    np.testing.assert_allclose(
        found.blended, np.vstack([2 * impulse[:11], impulse[11:]]), atol=1e-12
    )


def test_tangent_response_integrates_to_the_directly_perturbed_one():
    launches = perturbation.Launches(FULL, 0.1, 16384, Schedule(0.05, 0.05, 2, 50), seed=0)
    impulse = perturbation.impulse_response(launches).mean(axis=0)
    block = sum(np.roll(impulse, j, axis=1) for j in range(4))
    direct = perturbation.step_response(launches).mean(axis=0)[-1]
    assert np.abs(direct).max() > 0.5
    np.testing.assert_allclose(np.trapezoid(block, dx=0.05, axis=0), direct, atol=0.09)

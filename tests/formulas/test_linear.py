"""The paper's formula, and the same with noise."""

import numpy as np
import pytest
from processes import INVERSE, LX, LY, ornstein_uhlenbeck
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import lrclosure as lr


@pytest.fixture(scope="module")
def response():
    return lr.estimate_response(1 + ornstein_uhlenbeck(0, 400_000, members=4), 0.1, 8)


@pytest.mark.parametrize("kind", [np.array, sparse.csr_array, sparse.coo_matrix, np.ndarray.tolist])
def test_linear_closure_is_the_papers_formula(response, kind):
    closure, x = lr.linear_closure(response, kind(LX), kind(LY), [0.5, -1]), np.array([2.0, 3.0])
    expected = LY @ response.mean + LY @ response.operator @ LX @ (x - [0.5, -1])
    np.testing.assert_allclose(closure(x), expected)
    np.testing.assert_allclose(closure(np.stack([x, x, x]))[2], expected)


def test_closure_runs_inside_solve_ivp(response):
    closure = lr.linear_closure(response, LX, LY, 0)
    end = solve_ivp(lambda _, x: closure(x) - closure.constant, (0, 1), [1, 2], rtol=1e-9).y[:, -1]
    np.testing.assert_allclose(end, expm(closure.matrix) @ [1, 2], atol=1e-5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((LX.T, LY, 0), "Lx has shape .* transposed"),
        ((LX, LY[:1], 0), "Lx has 2 columns and Ly has 1 rows"),
        ((LX, LY, [1, 2, 3]), "x_star has 3 values"),
        ((LX * np.nan, LY, 0), "Lx holds NaN"),
    ],
)
def test_mismatched_coupling_is_named(response, arguments, message):
    with pytest.raises(lr.InputError, match=message):
        lr.linear_closure(response, *arguments)


def test_stochastic_closure_has_the_homogenised_noise(response):
    noise = lr.stochastic_closure(response, LX, LY, 0, epsilon=0.02).noise
    np.testing.assert_allclose(noise.covariance / 0.02, LY @ INVERSE @ INVERSE.T @ LY.T, atol=0.1)

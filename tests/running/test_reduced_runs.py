"""run_reduced on both of its paths, and the closures that it evaluates."""

import ctypes
import subprocess
import sys
import warnings
from dataclasses import replace

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from places import DATA
from scipy.linalg import expm

import lrclosure as lr
from lrclosure.closures.fit_report import Fit
from lrclosure.closures.polynomial import Basis, Polynomial
from lrclosure.closures.probed_region import probed_region
from lrclosure.exceptions import UnstableClosureError
from lrclosure.running.runners import Compiled, runner_for


@numba.njit
def one_state(x):
    slope = np.empty(len(x))
    for i in range(len(x)):
        slope[i] = x[i - 1] * (x[(i + 1) % len(x)] - x[i - 2]) - x[i] + 8
    return slope


@numba.njit
def all_members(x):
    slope = np.empty_like(x)
    for member in range(len(x)):
        slope[member, 0], slope[member, 1] = x[member, 1], -x[member, 0]
    return slope


@numba.njit
def relaxing(x):
    return 1 - x


def ring(x):
    return np.apply_along_axis(one_state, -1, x) if x.ndim > 1 else one_state(x)


both_relaxing = pytest.mark.parametrize(
    "rhs", [relaxing.py_func, relaxing], ids=["plain", "compiled"]
)


@st.composite
def closures(draw):
    n, on_ring = draw(st.integers(4, 12)), draw(st.booleans())
    factors = st.integers(-n - 2, n + 2) if on_ring else st.integers(0, n - 1)
    terms = tuple(draw(st.lists(st.lists(factors, max_size=4).map(tuple), max_size=12)))
    random, share = np.random.default_rng(draw(st.integers(0, 99))), draw(st.sampled_from([0.1, 1]))

    def sparse(*shape):
        return 0.3 * random.standard_normal(shape) * (random.random(shape) < share)

    basis = Basis(terms, -1 - random.random(n), 1 + random.random(n), on_ring, draw(st.booleans()))
    polynomial = Polynomial(basis, sparse(len(terms)) if on_ring else sparse(len(terms), n))
    if draw(st.booleans()):
        polynomial = replace(polynomial, bounds=np.array([-random.random(n), sparse(n) ** 2]))
    root, time = sparse(n, n), draw(st.sampled_from([0, 0.3]))
    additive = lr.Noise(root @ root.T, time)
    dependent = lr.Noise(np.eye(3), time, gain=sparse(n, 3), gain_slopes=sparse(n, 3, n))
    noise = draw(st.sampled_from([None, additive, dependent]))
    return lr.Closure(sparse(n), sparse(n, n), sparse(n), polynomial, noise)


@given(closures(), st.sampled_from([(), (3,), (2, 3), (3000, 3)]))
def test_a_polynomial_is_the_sum_of_its_terms(closure, shape):
    x = 2 * np.random.default_rng(0).standard_normal((*shape, closure.size))
    basis, expected = closure.polynomial.basis, np.zeros_like(x)
    u = 2 * (x - basis.lower) / (basis.upper - basis.lower) - 1
    u = np.clip(u, -1, 1) if basis.clipped else u
    for term, weight in zip(basis.terms, closure.polynomial.coefficients, strict=True):
        factors = [np.roll(u, -k, axis=-1) if basis.ring else u[..., [k]] for k in term]
        expected += weight * np.prod(factors, axis=0)
    if closure.polynomial.bounds is not None:
        expected = expected.clip(*closure.polynomial.bounds)
    np.testing.assert_allclose(closure.polynomial(x), expected, atol=1e-11)


def test_loading_and_running_a_closure_does_not_import_numba():
    script = """
import sys, lrclosure as lr
closure = lr.load_closure(sys.argv[1])
lr.run_reduced(lambda x: -x, closure, [1, 2], dt=0.001, duration=0.002)
sys.exit("numba" in sys.modules)
"""
    sample = DATA / "format_2/closure.nc"
    assert subprocess.run([sys.executable, "-c", script, sample]).returncode == 0


@given(closures(), st.integers(1, 5), st.integers(2, 4))
def test_a_compiled_run_is_the_plain_one_on_any_threads(closure, members, threads):
    x0 = np.random.default_rng(0).standard_normal((members, closure.size))
    times = {"dt": 0.01, "interval": 0.05, "duration": 0.4, "seed": 3}
    compiled = lr.run_reduced(one_state, closure, x0, **times)
    np.testing.assert_allclose(compiled, lr.run_reduced(ring, closure, x0, **times), atol=1e-11)
    assert (lr.run_reduced(one_state, closure, x0, threads=threads, **times) == compiled).all()


def test_a_plain_run_is_runge_kutta_with_the_seeded_forcings():
    closure = lr.Closure([0], [[-1]], 0, noise=lr.Noise(0.3, 0.5))
    h, x, expected = 0.1, 2.0, []
    decay = np.polyval([1 / 24, 1 / 6, 1 / 2, 1, 1], -2 * h)
    for _, (forcing,) in zip(range(105), closure.noise.forcings(h, seed=4), strict=False):
        x = decay * x + (1 - decay) * (1 + forcing) / 2
        expected.append(x)
    run = lr.run_reduced(relaxing.py_func, closure, 2, dt=h, interval=0.7, duration=10.5, seed=4)
    np.testing.assert_allclose(run[:, 0], expected[6::7])


@pytest.mark.parametrize("rhs", [all_members, numba.njit(lambda x: (x[1], -x[0]))])
@pytest.mark.parametrize("x0", [np.ones(2), np.eye(2), np.eye(3, 2)], ids=["one", "two", "three"])
def test_each_form_of_numba_function_runs_compiled(rhs, x0):
    closure = lr.Closure([0, 0], -0.1 * np.eye(2), 0)
    assert isinstance(runner_for(rhs, closure, x0, 2), Compiled)
    x = lr.run_reduced(rhs, closure, x0, dt=0.01, duration=1, threads=2)
    np.testing.assert_allclose(x[..., -1, :], x0 @ expm([[-0.1, -1], [1, -0.1]]), atol=1e-9)


def test_a_numba_function_may_treat_each_member_differently():
    @numba.njit
    def rhs(x):
        slope = np.empty_like(x)
        for member in range(len(x)):
            slope[member, 0] = -member * x[member, 0]
        return slope

    x = lr.run_reduced(rhs, lr.Closure(0, 0, 0), np.ones((3, 1)), dt=0.01, duration=1, threads=2)
    np.testing.assert_allclose(x[:, -1, 0], np.exp([0, -1, -2]), atol=1e-8)


def test_an_error_inside_a_numba_function_reaches_the_caller():
    @numba.njit
    def rhs(x):
        if x[0] > 1:
            raise ArithmeticError("too warm")
        return 1.0

    with pytest.raises(ArithmeticError, match="too warm"):
        lr.run_reduced(rhs, lr.Closure(0, 0, 0), [0], dt=0.1, duration=2)


@both_relaxing
def test_a_subclass_of_closure_is_run(rhs):
    class Shifted(lr.Closure):
        def __call__(self, x):
            return super().__call__(x) + 2

    x = lr.run_reduced(rhs, Shifted(0, 0, 0), np.ones((2, 1)), dt=0.01, duration=1)
    np.testing.assert_allclose(x[:, -1], 3 - 2 / np.e)


@both_relaxing
def test_noise_that_multiplies_x_is_meant_in_stratonovichs_sense(rhs):
    """dx = (1 - x) dt + x sqrt(0.5) dW has mean 4/3. In Ito's sense it would be 1."""
    closure = lr.Closure(0, 0, 0, noise=lr.Noise(0.5, gain_slopes=[[[1]]]))
    x = lr.run_reduced(rhs, closure, np.ones((1000, 1)), dt=0.025, duration=50)
    assert x[:, 400:].mean() == pytest.approx(4 / 3, abs=0.03) and x.min() > 0


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: lr.Noise(1, gain_slopes=[[[1]]]).forcings(0.1), "depends on x"),
        (lambda: lr.Noise(1, gain=[[1]]), "without gain_slopes"),
        (lambda: lr.Noise(1, gain_slopes=np.ones((2, 2))), r"give \(slow, 1, slow\)"),
        (lambda: lr.Noise(1, gain=[1, 2], gain_slopes=np.ones((2, 1, 2))), "gain has shape"),
        (lambda: lr.Closure(0, 0, 0, noise=lr.Noise(1, gain_slopes=np.ones((2, 1, 2)))), "gain"),
        (
            lambda: lr.run_reduced(abs, lr.Closure(0, 0, 0), 1, dt=1, duration=1, threads=0),
            "threads",
        ),
    ],
)
def test_a_natural_mistake_is_named(mistake, message):
    with pytest.raises(lr.InputError, match=message):
        mistake()


def by_simulate(closure, x0, **times):
    return lr.simulate(lr.Reduced(lr.Lorenz96(8, 8), closure), x0, **times)


each_way = pytest.mark.parametrize(
    "run",
    [
        by_simulate,
        lambda *given, **times: lr.run_reduced(ring, *given, **times),
        lambda *given, **times: lr.run_reduced(one_state, *given, **times),
    ],
    ids=["simulate", "plain", "compiled"],
)
X0 = np.random.default_rng(0).standard_normal((2, 8))


@each_way
@pytest.mark.parametrize("feedback", [2, 6])
def test_an_unstable_closure_is_blamed(run, feedback):
    closure = lr.Closure(np.zeros(8), feedback * np.eye(8), 0, noise=lr.Noise(0.1 * np.eye(8)))
    with pytest.raises(UnstableClosureError, match="closure is unstable") as caught:
        run(closure, X0, dt=0.05, interval=0.1, duration=100)
    assert "smaller" not in str(caught.value)


@each_way
@pytest.mark.parametrize(("damping", "dt"), [(0.1, 0.3), (0.1, 2), (57, 0.05), (400, 0.05)])
def test_a_step_that_is_too_large_is_blamed(run, damping, dt):
    with pytest.raises(lr.BlowUpError, match="Use a smaller dt") as caught:
        run(lr.Closure(np.zeros(8), -damping * np.eye(8), 0), X0, dt=dt, duration=60)
    assert not isinstance(caught.value, UnstableClosureError)


@both_relaxing
def test_a_linear_instability_is_blamed_on_the_closure(rhs):
    with pytest.raises(UnstableClosureError):
        lr.run_reduced(rhs, lr.Closure(0, 3, 0), [1], dt=0.1, duration=1000)


def test_slow_equations_that_run_away_alone_are_not_blamed_on_the_closure():
    with pytest.raises(lr.BlowUpError, match="without the closure too"):
        lr.run_reduced(np.square, lr.Closure(0, -0.1, 0), [1], dt=0.01, duration=5)


@each_way
def test_a_run_outside_the_probed_states_warns(run):
    closure, times = lr.Closure(np.zeros(8), -0.1 * np.eye(8), 0), {"dt": 0.05, "duration": 20}
    probed = by_simulate(closure, 2 * X0, dt=0.05, interval=0.5, duration=500)
    fitted = replace(closure, fit=Fit(0.1, 1, region=probed_region(*probed, ring=True)))
    with warnings.catch_warnings(action="error"):
        run(fitted, X0, **times)
    fitted = replace(closure, fit=Fit(0.1, 1, region=probed_region(*probed / 9, ring=True)))
    with pytest.warns(lr.TrustWarning, match="outside"):
        run(fitted, X0, **times)


def test_a_compiled_run_in_many_blocks_is_the_same(monkeypatch):
    closure = lr.Closure(0, 0, 0, noise=lr.Noise(1, correlation_time=0.5))
    times = {"dt": 0.1, "interval": 0.3, "duration": 9}
    whole = lr.run_reduced(relaxing, closure, np.ones((3, 1)), **times)
    monkeypatch.setattr("lrclosure.closures.noise._BLOCK_VALUES", 1)
    in_blocks = lr.run_reduced(relaxing, closure, np.ones((3, 1)), threads=2, **times)
    np.testing.assert_allclose(in_blocks, whole, atol=1e-12)


def test_a_compiled_run_lets_other_threads_work():
    holds_the_lock = ctypes.CFUNCTYPE(ctypes.c_int)(("PyGILState_Check", ctypes.pythonapi))
    rhs = numba.njit(lambda x: float(holds_the_lock()))
    x = lr.run_reduced(rhs, lr.Closure(0, 0, 0), np.zeros((2, 1)), dt=1, duration=3, threads=2)
    assert rhs(np.zeros(1)) == 1 and not x.any()


@pytest.mark.parametrize("members", [2, 3])
@pytest.mark.parametrize(
    "rhs", [lambda x: np.array([x[1], -x[0]]), lambda x: x @ [[0, -1], [1, 0]]], ids=["one", "all"]
)
def test_members_of_a_reduced_run_never_mix(rhs, members):
    x0, closure = np.eye(members, 2), lr.Closure([0, 0], -0.1 * np.eye(2), 0)
    x = lr.run_reduced(rhs, closure, x0, dt=0.01, duration=1)
    np.testing.assert_allclose(x[:, -1], x0 @ expm([[-0.1, -1], [1, -0.1]]), atol=1e-9)

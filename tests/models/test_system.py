"""A user's whole model: its full run against exact solutions, and the ways to resume a run."""

import numba
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm, solve_continuous_lyapunov

import lrclosure as lr
from lrclosure.models.system import closed_pieces, full_pieces
from lrclosure.running.schedule import Schedule

# dx/dt = A x + Ly z, and epsilon dz/dt = Lx x - z, with noise in some tests.
A, Ly, Lx = np.array([[-0.2, 1.0], [-1.0, -0.3]]), np.array([[0.0], [-0.8]]), np.array([[0.5, 1.0]])
EPSILON = 0.2
WHOLE = np.block([[A, Ly], [Lx / EPSILON, -np.eye(1) / EPSILON]])


def f(x):
    return -0.2 * x[0] + x[1], -x[0] - 0.3 * x[1]


def rhs(z, x):
    return 0.5 * x[0] + x[1] - z


def relax(z, x, dt):
    return z + (1 - np.exp(-dt)) * (0.5 * x[0] + x[1] - z)


def relax_with_noise(z, x, dt):
    kick = np.sqrt((1 - np.exp(-2 * dt)) / 2) * np.random.randn()
    return z + (1 - np.exp(-dt)) * (0.5 * x[0] + x[1] - z) + kick


COMPILED = {one: numba.njit(one) for one in (f, rhs, relax, relax_with_noise)}


def linear(routine, fast_dt=0.25, compiled=False, x0=(1.0, 0.0)):
    own = COMPILED.get if compiled else lambda one: one
    fast = lr.FastSystem([0.3], fast_dt, **{"rhs" if routine is rhs else "advance": own(routine)})
    return lr.System(own(f), fast, Ly, x0, dt=0.2, epsilon=EPSILON)


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize(("routine", "order"), [(rhs, 4), (relax, 2)])
def test_the_order_of_accuracy(routine, order, compiled):
    exact, errors = (expm(2 * WHOLE) @ [1, 0, 0.3])[:2], []
    for fast_dt in 0.125, 0.0625:
        system = linear(routine, fast_dt, compiled)
        errors.append(np.linalg.norm(system.run_full(2)[0, -1] - exact))
    assert system._full.is_compiled == compiled
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.15)


@given(st.floats(0.02, 0.1), st.floats(0.003, 0.7))
def test_advance_gets_only_its_own_step_wherever_the_samples_fall(fast_dt, interval):
    def advance(z, x, dt):
        assert dt == fast_dt
        return relax(z, x, dt)

    system = lr.System(
        f, lr.FastSystem([0.3], fast_dt, advance=advance), Ly, [1, 0], dt=0.2, epsilon=EPSILON
    )
    x = system.run_full(4 * interval, interval=interval)[0]
    exact = [(expm(t * WHOLE) @ [1, 0, 0.3])[:2] for t in x.time.values]
    np.testing.assert_allclose(x, exact, atol=0.3 * fast_dt**2)


def test_the_statistics_of_a_noisy_linear_model_are_exact():
    covariance = solve_continuous_lyapunov(WHOLE, -np.diag([0, 0, 1 / EPSILON]))
    x = linear(relax_with_noise, 0.1, compiled=True).run_full(10_000, members=4, spin_up=20).values
    for lag in 0, 5:
        measured = np.einsum("mti,mtj->ij", x[:, lag:], x[:, : x.shape[1] - lag]) / x[..., 0].size
        exact = (expm(0.2 * lag * WHOLE) @ covariance)[:2, :2]
        np.testing.assert_allclose(measured, exact, atol=0.03 * covariance[0, 0])


@pytest.mark.parametrize("compiled", [False, True])
def test_a_seed_decides_the_noise_and_leaves_the_callers_generator_alone(compiled):
    system, before = linear(relax_with_noise, compiled=compiled), np.random.get_state()[1]
    first, again, other = (system.run_full(4, members=2, seed=seed) for seed in (1, 1, 2))
    assert first.equals(again) and (first != other).all() and (first[0] != first[1]).all()
    assert (np.random.get_state()[1] == before).all()


def test_chaos_parts_the_members_of_a_model_without_noise():
    def lorenz63(z, x):
        a, b, c = z.T
        return np.array([10 * (b - a), a * (28 - c) - b, a * b - 8 / 3 * c]).T

    fast = lr.FastSystem([1, 1, 20], 0.02, rhs=lorenz63)
    x = lr.System(np.negative, fast, [1, 0, 0], 0, dt=0.1, epsilon=0.1).run_full(4, members=3)
    assert x[:, 0].std() < 1e-4 < 0.1 < x[:, -1].std()


@pytest.mark.parametrize(
    ("x0", "names"),
    [
        ([1, 0], ["x[0]", "x[1]"]),
        ({"T": 1, "S": 0}, ["T", "S"]),
        (pd.Series([1, 0], ["T", "S"]), ["T", "S"]),
        (xr.DataArray([1, 0], {"lat": [10, 20]}), ["x[lat=10]", "x[lat=20]"]),
    ],
)
def test_both_runs_are_labelled_and_the_reduced_one_is_exact(x0, names):
    system, closure = linear(rhs, x0=x0), lr.Closure([0, 0], Ly @ Lx, 0)
    times = {"duration": 2, "members": 2, "spin_up": 0.8, "interval": 0.4}
    x, y = system.run_full(**times), system.run_reduced(closure, **times)
    xr.testing.assert_identical(0 * x, 0 * y)
    assert x.dims == ("member", "time", "variable") and x["variable"].values.tolist() == names
    exact = [expm((0.8 + t) * (A + Ly @ Lx)) @ [1, 0] for t in y.time.values]
    np.testing.assert_allclose(y[0], exact, atol=2e-4)


@settings(max_examples=6)
@given(st.integers(1, 5), st.booleans(), st.booleans())
def test_a_run_carries_on_from_any_piece_to_the_same_values(stop, compiled, reduced):
    system, schedule = linear(relax_with_noise, compiled=compiled), Schedule(0.2, 0.4, 40, 4)
    closure = lr.Closure([0, 0], Ly @ Lx, 0, noise=lr.Noise(np.eye(2), 0.5))

    def run(marks):
        if reduced:
            return closed_pieces(system, closure, schedule, 3, 7, marks=marks)
        return full_pieces(system, schedule, 3, 7, marks=marks)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("lrclosure.running.full_run._COMPILED_PIECE", 700)
        patch.setattr("lrclosure.running.reduced_run._PIECE_VALUES", 100)
        whole, marks = [piece.values for piece in run({})], {}
        broken = run(marks)
        for _ in range(stop + 1):  # the last of these has not been marked yet
            next(broken)
        rest = [piece.values for piece in run(marks)]
    assert np.array_equal(np.hstack(rest), np.hstack(whole[stop:]))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"coupling": [[1, 2], [3, 4]]}, r"Ly has shape \(2, 2\)"),
        ({"forcing": [[1, 2, 3]]}, "forcing has 3 columns and there are 2"),
        ({"fast": relax}, "fast is a function"),
        ({"f": lambda x: x[:1]}, r"f returned shape \(1,\)"),
        ({"f": lambda x: x**3, "x0": [2, 2]}, "full model blew up by time 0.4"),
        ({"dt": 0}, "dt is 0"),
    ],
)
def test_a_bad_model_is_refused(changes, message):
    good = {"f": f, "fast": lr.FastSystem([0], 0.1, rhs=rhs), "coupling": Ly, "x0": [1, 0]}
    with pytest.raises(lr.InputError, match=message):
        lr.System(**good | {"dt": 0.2} | changes).run_full(2)

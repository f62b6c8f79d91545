"""Drives in every kind of run, against scipy and exact solutions."""

import math

import numba
import numpy as np
import pytest
from scipy.integrate import solve_ivp

import lrclosure as lr
from lrclosure.models.system import closed_pieces, full_pieces
from lrclosure.running.schedule import Schedule
from lrclosure.systems.drive import Drive

X0, DAMPING = np.array([0.5, -0.3]), lr.Closure([0.0, 0.1], -0.2 * np.eye(2), 0)


def f(x):
    return np.array([x[1], -np.sin(x[0])])


def rhs(z, x):
    return x[:1] - z


def advance(z, x, dt):
    return x[:1] + (z - x[:1]) * np.exp(-dt)


def seasons(t):
    return np.array([np.sin(3 * t), t / 2])


def of_one_time(t):
    return math.cos(2 * t) if t >= 0 else math.nan


def of_the_state(t, x):
    return np.cos(t) * x[::-1]


COMPILED = {one: numba.njit(one) for one in (f, rhs, advance, of_the_state)}
DRIVES = pytest.mark.parametrize("drive", [seasons, of_one_time, of_the_state])
WAYS = pytest.mark.parametrize("compiled", [False, True], ids=["plain", "compiled"])


def system_of(routine, dt, compiled):
    given = COMPILED.get if compiled else lambda one: one
    fast = lr.FastSystem([0.2], dt, **{routine.__name__: given(routine)})
    return lr.System(given(f), fast, [[0.0], [-0.5]], X0, dt=dt, epsilon=0.5)


def exact(tendency, start, drive, spin_up, duration):
    def driven(t, state):
        term = drive(t, state[:2]) if drive is of_the_state else drive(t)
        return tendency(state) + np.pad(term + np.zeros(2), (0, len(state) - 2))

    options = {"method": "DOP853", "rtol": 1e-12, "atol": 1e-12}
    start = solve_ivp(lambda t, state: tendency(state), (0, spin_up), start, **options).y[:, -1]
    return solve_ivp(driven, (0, duration), start, **options).y[:2, -1]


def coupled(state):
    x, z = state[:2], state[2:]
    return np.r_[f(x) + np.r_[0, -0.5 * z], rhs(z, x) / 0.5]


@DRIVES
@WAYS
@pytest.mark.parametrize(("routine", "order"), [(rhs, 4), (advance, 2)])
def test_a_driven_full_run_keeps_its_order(routine, order, compiled, drive):
    truth = exact(coupled, [*X0, 0.2], drive, 1, 2)
    drive = COMPILED.get(drive, drive) if compiled and order == 4 else drive
    coarse, fine = (
        np.abs(system_of(routine, dt, compiled).run_full(2, spin_up=1, drive=drive)[0, -1] - truth)
        for dt in (0.1, 0.05)
    )
    assert np.log2(coarse.max() / fine.max()) == pytest.approx(order, abs=0.4)


@DRIVES
@WAYS
@pytest.mark.parametrize("members", [1, 5])
def test_a_driven_reduced_run_is_of_fourth_order(members, compiled, drive):
    truth = exact(lambda x: f(x) + DAMPING(x), X0, drive, 1, 2)
    coarse, fine = (
        system_of(rhs, dt, compiled).run_reduced(
            DAMPING, 2, members=members, spin_up=1, drive=drive
        )
        for dt in (0.1, 0.05)
    )
    errors = [np.abs(run[0, -1] - truth).max() for run in (coarse, fine)]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(4, abs=0.4)


def test_a_drive_on_the_kernels_of_lorenz_96_is_that_of_scipy():
    ring, pattern = lr.Lorenz96(8, 6.0, 2.0, 2.8), np.linspace(-1, 1, 8)
    full = lr.TwoScale(ring, lr.Lorenz96(32, 8.0, 2.3, 3.6), 0.3, 0.3, 0.5)
    for model in full, lr.Reduced(ring, lr.Closure(np.zeros(8), -0.1 * np.eye(8), 0)):
        start = np.random.default_rng(0).standard_normal(model.size)
        spun_up = lr.simulate(model, start, dt=0.005, duration=0.5)[0, -1]

        def tendency(t, state, model=model):
            return model.tendency(state) + np.pad(np.sin(5 * t) * pattern, (0, model.size - 8))

        truth = solve_ivp(tendency, (0, 1), spun_up, "DOP853", rtol=1e-11, atol=1e-11).y[:, -1]
        run = lr.simulate(
            model, start, dt=0.005, duration=1, spin_up=0.5, drive=lambda t: np.sin(5 * t) * pattern
        )
        np.testing.assert_allclose(run[0, -1], truth, atol=1e-6)
    with pytest.raises(lr.InputError, match="drive of t alone"):
        lr.simulate(full, np.zeros(40), dt=0.01, duration=1, drive=of_the_state)


@WAYS
def test_a_driven_run_resumes_to_the_same_bytes(compiled, monkeypatch):
    monkeypatch.setattr("lrclosure.running.full_run._COMPILED_PIECE", 200)
    monkeypatch.setattr("lrclosure.running.full_run._PYTHON_PIECE", 30)
    monkeypatch.setattr("lrclosure.running.reduced_run._PIECE_VALUES", 30)
    system, times = system_of(advance, 0.1, compiled), Schedule(0.1, 0.1, 6, spin_up=1)
    noisy, drive = (
        lr.Closure([0, 0], np.zeros((2, 2)), 0, noise=lr.Noise(np.eye(2))),
        Drive(seasons, X0, 6),
    )
    for pieces in (
        lambda marks: full_pieces(system, times, 2, 0, drive, marks=marks),
        lambda marks: closed_pieces(system, noisy, times, 2, 0, drive, marks=marks),
    ):
        whole, marks = [piece.values for piece in pieces({})], {}
        stopped = pieces(marks)
        next(stopped), next(stopped), next(stopped)
        assert np.array_equal(
            np.hstack([one.values for one in pieces(marks)]), np.hstack(whole[2:])
        )


def test_a_table_of_a_drive_is_what_single_calls_give():
    buffer = np.zeros(2)

    def reusing(t):
        buffer[:] = t, -t
        return buffer

    def on_an_array_it_differs(t):
        return t - np.min(t) / 2

    times = 0.05 * np.arange(21)
    for drive in reusing, on_an_array_it_differs, of_one_time, seasons, lambda t: [t, 1]:
        singly = [drive(t) + np.zeros(2) for t in times]
        np.testing.assert_allclose(
            Drive(drive, X0, 1).at_half_steps(0, 10, 0.1), singly, atol=1e-14
        )


@pytest.mark.parametrize(
    ("drive", "message"),
    [
        (lambda t: [1, 2, 3], r"drive\(0\) has shape \(3,\)"),
        (lambda t: None, "is None"),
        (lambda t: math.nan if 0.4 < t < 0.6 else 0, r"drive\(0\.[45]\d*\) holds NaN"),
        (lambda t, x, z: 0, r"\(t\) or \(t, x\)"),
    ],
)
@WAYS
def test_a_faulty_drive_is_named(compiled, drive, message):
    system = system_of(advance, 0.1, compiled)
    for run in (
        system.run_full,
        lambda *given, **options: system.run_reduced(DAMPING, *given, **options),
    ):
        with pytest.raises(lr.InputError, match=message):
            run(1, drive=drive)


def test_an_f_of_time_is_pointed_to_the_drive():
    with pytest.raises(lr.InputError, match="`drive`"):
        lr.run_reduced(of_the_state, DAMPING, X0, dt=0.1, duration=1)
    with pytest.raises(lr.InputError, match="`drive`"):
        lr.System(of_the_state, lr.FastSystem([0.0], 1, rhs=rhs), [[0], [1]], X0, dt=0.1)


@WAYS
def test_a_function_with_noise_runs_as_the_closure_that_it_equals(compiled):
    def function(x):
        return np.array([0.0, 0.1]) - 0.2 * x

    function = numba.njit(function) if compiled else function
    function.noise, system = lr.Noise(0.1 * np.eye(2)), system_of(rhs, 0.1, compiled)
    closure = lr.Closure(DAMPING.constant, DAMPING.matrix, 0, noise=function.noise)
    runs = (system.run_reduced(one, 3, members=2, drive=seasons) for one in (function, closure))
    np.testing.assert_allclose(*runs, atol=1e-12)
    with pytest.raises(lr.InputError, match=r"closure\.noise = Noise"):
        system.run_reduced(lambda x: np.random.standard_normal(2), 1)
    with pytest.raises(lr.InputError, match="returned 3 values"):
        system.run_reduced(lambda x: np.ones(3), 1)

"""However a routine is written, it gives the numbers that it gives for one state alone."""

import random
from dataclasses import replace
from functools import cache

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lrclosure as lr
from lrclosure.fitting.sampling.stepping import CoupledSystem
from lrclosure.systems.ensembles import examine
from lrclosure.systems.routines import trial_states
from lrclosure.systems.seeding import seeded

private = None
NO_CLOSURE = lr.Closure([0.0], [[0.0]], 0.0)


@pytest.fixture(autouse=True)
def private_generator():
    global private
    private = np.random.default_rng(0)


def in_place_for_one(z, x):
    for k in range(3):
        z[k] += 1e-3 * x[k] + private.standard_normal()
    return z


def two_draws(z, x):
    kicks = [np.random.standard_normal(z.shape[:-1]) for _ in range(3)]
    return z + x + np.stack(kicks, axis=-1)


@pytest.mark.parametrize(
    ("routine", "takes_ensembles"),
    [
        (lambda z, x: z * x, True),
        (lambda z, x: z[:, ::-1] + x, True),
        (lambda z, x: np.array([z.T[1], x.T[0], z.T[0]]).T, True),
        (lambda z, x: z * np.linalg.norm(x, axis=-1, keepdims=True) @ np.eye(3), True),
        (lambda z, x: np.where(z > 0.5, np.roll(x, 1, axis=-1), 0), True),
        (lambda z, x: z + x + private.standard_normal(z.shape), True),
        (lambda z, x: np.where(np.random.random(z.shape) < 1e-9, 1 - z, z), True),
        (two_draws, True),
        (lambda z, x: z * np.random.standard_normal(z.shape), True),
        (lambda z, x: np.roll(z, 1), False),
        (lambda z, x: z + x + private.standard_normal(3), False),
        (lambda z, x: 1e-3 * np.roll(z, 1) + private.standard_normal(z.shape), False),
        (lambda z, x: 1e-3 * x.mean() + private.standard_normal(z.shape), False),
        (lambda z, x: z / len(z) + 100 * private.standard_normal(z.shape), False),
        (lambda z, x: z + (random.random() < 1e-9), False),
        (lambda z, x: z + np.random.randn(*z.shape) + (private.random() < 1e-9), False),
        (lambda z, x: z if 300 < np.linalg.norm(x) < 310 else -z, False),
        (lambda z, x: np.where(np.abs(x[0] - 300) < 1, z, -z), False),
        (lambda z, x: z / max(1, np.asarray(z).max() / 100), False),
        (lambda z, x: z / max(1, -np.asarray(z).min() / 100), False),
        (in_place_for_one, False),
        (lambda z, x: z / z.size + z * private.standard_normal(z.shape), False),
    ],
)
@pytest.mark.parametrize("members", [1, 16])
def test_only_a_routine_that_keeps_members_apart_is_given_them_all(
    routine, takes_ensembles, members
):
    trial = np.random.default_rng(1).random((2, members, 3))
    assert examine("routine", routine, *trial, may_jump=True).looped != takes_ensembles


@given(
    st.sampled_from([np.sum, np.max, np.min, np.mean, np.linalg.norm, np.median, lambda x: x[0]]),
    st.sampled_from([np.asarray, lambda x: x]),
    st.floats(-500, 500),
    st.integers(1, 4),
)
def test_no_sum_or_branch_mixes_the_members(reduce, convert, threshold, size):
    def f(x):
        return -x if reduce(convert(x)) < threshold else 2 * x

    states = np.random.default_rng(0).uniform(-1000, 1000, (6, size))
    routine = examine("f", f, trial_states(np.zeros(size)))
    np.testing.assert_array_equal(routine.over_members(states), [f(x) for x in states])


@pytest.mark.parametrize("noise", [0, 1])
def test_mixing_that_shows_only_later_is_caught(noise):
    def advance(z, x, dt):
        pace = 0.1 if 5 < np.asarray(z)[0] < 900 and np.asarray(z)[0] % 2 < 1 else 1
        return z + pace * dt + noise * np.random.standard_normal(z.shape)

    stepper = lr.FastSystem([0.0], 1, advance=advance).for_ensembles(*np.zeros((2, 4, 1)))
    with seeded(0), pytest.raises(lr.InputError, match="depend on the other members"):
        stepper.run(np.linspace(0, 1, 4)[:, None], np.zeros((4, 1)), 900)


def test_a_branch_on_the_state_sends_each_member_to_its_own_rest():
    def f(x):
        return (-17 if x[0] < 0 else 17) - x

    x0 = np.linspace(20, -20, 10)[:, None]
    ends = lr.run_reduced(f, NO_CLOSURE, x0, dt=0.1, duration=20)[:, -1]
    np.testing.assert_allclose(ends, 17 * np.sign(x0), rtol=1e-6)


@cache  # so that the two kinds share what is compiled for f and the coupling
def models(wrap, spoils):
    """By the kind of their fast routine. With `spoils`, each routine overwrites its arguments."""

    def f(x):
        slope = 288 - x
        x -= spoils * x
        return slope

    def coupling(x, z):
        term = -0.5 * z + 1e-3 * x
        x -= spoils * x
        z -= spoils * z
        return term

    def rhs(z, x):
        slope = x - 288 - z
        x -= spoils * x
        z -= spoils * z
        return slope

    def advance(z, x, dt):
        later = z + dt * (x - 288 - z)
        x -= spoils * x
        z -= spoils * z
        return later

    fast = lr.FastSystem([1.0], 0.25, rhs=wrap(rhs))
    system = lr.System(wrap(f), fast, wrap(coupling), [289.0], dt=0.05, epsilon=0.1)
    stepping = replace(fast, rhs=None, advance=wrap(advance))
    return {"rhs": system, "advance": replace(system, fast=stepping)}


@pytest.mark.parametrize("wrap", [lambda routine: routine, numba.njit], ids=["plain", "compiled"])
@pytest.mark.parametrize("kind", ["rhs", "advance"])
def test_a_routine_may_change_its_arguments(wrap, kind):
    def results(system):
        coupled = CoupledSystem(system.f, system.fast, system.coupling, system.start)
        task = coupled.first_task(2, 0)._replace(tick=0.025, moves=[2, 1], stations=np.ones((1, 1)))
        yield from coupled.run(task)[1:4]
        yield system.run_full(1, members=2)
        yield system.fast.run(system.start, 2)
        yield coupled.routines.stepper.run(np.ones((2, 1)), np.ones((2, 1)), 3)
        for x0 in [289.0], np.full((5, 1), 289.0):
            yield lr.run_reduced(system.f, lr.Closure([0.0], [[-0.5]], 288), x0, dt=0.1, duration=1)

    spoiling, careful = models(wrap, 1)[kind], models(lambda routine: routine, 0)[kind]
    for found, right in zip(results(spoiling), results(careful), strict=True):
        np.testing.assert_allclose(found, right, rtol=1e-10)


@pytest.mark.parametrize("kind", ["rhs", "advance"])
def test_the_count_of_fast_steps_is_that_made_inside_the_routine(kind):
    states = []

    def routine(z, x, dt=None):
        states.append(z.size)
        return 0.5 * z

    fast = lr.FastSystem([1.0], 0.25, **{kind: routine})
    system = lr.System(lambda x: -x, fast, [[1.0]], [0.0], dt=0.1, epsilon=0.1)
    system.run_full(10, members=3)
    calls_per_step = 4 if kind == "rhs" else 1
    assert system._full.routines.stepper.steps == np.ceil(sum(states) / calls_per_step) > 1200


@pytest.mark.parametrize("wrap", [lambda routine: routine, numba.njit], ids=["plain", "compiled"])
def test_a_nan_from_f_is_blamed_on_f(wrap):
    fast = lr.FastSystem([0.0], 0.2, advance=wrap(lambda z, x, dt: z))
    system = lr.System(wrap(lambda x: 1 + 0 * np.sqrt(1.3 - x)), fast, [[1.0]], [0.0], dt=0.2)
    with pytest.raises(lr.BlowUpError, match=r"f returned NaN at x = \[1\.3\d*\]"):
        system.run_full(5, members=2)

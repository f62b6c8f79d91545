"""One closure for several systems, and runs that go beyond their fit."""

import warnings
from dataclasses import replace

import numba
import numpy as np
import pytest
from linear_system import advance, decay, linear_system
from processes import fitted

import lrclosure as lr

pytestmark = pytest.mark.filterwarnings("error::lrclosure.TrustWarning")

# The mean of tanh(z) levels off, so a line through the undriven states is wrong far from them.
SATURATING = replace(linear_system(), coupling=numba.njit(lambda x, z: -np.tanh(z)))


def mean_under(drive, closure=None):
    options = {"members": 4, "spin_up": 20, "drive": drive}
    run = (
        SATURATING.run_full(200, **options)
        if closure is None
        else SATURATING.run_reduced(closure, 200, **options)
    )
    return run[:, 200:].mean().item()


def test_a_run_beyond_its_fit_warns_and_the_remedy_mends_it(tmp_path):
    SATURATING.fit_closure().save(tmp_path / "closure.nc")
    closure = lr.load_closure(tmp_path / "closure.nc")
    assert mean_under(0.02, closure) == pytest.approx(mean_under(0.02), abs=0.02)
    with pytest.warns(lr.TrustWarning, match="outside the states.*`drives`"):
        assert abs(mean_under(2.0, closure) - mean_under(2.0)) > 0.2
    shared = SATURATING.fit_closure(drives=[0.7, 1.4, 2.0])
    for drive in 0.0, 1.0, 2.0:
        assert mean_under(drive, shared) == pytest.approx(mean_under(drive), abs=0.03)


@pytest.mark.usefixtures("brief_runs")
def test_other_systems_are_served_alike_by_workers_and_a_checkpoint(tmp_path):
    system = linear_system()
    warmer = replace(system, f=numba.njit(lambda x: 1 - 0.5 * x), x0=[0.5])
    options = {"also": [warmer], "drives": [-0.5], "budget": 60_000, "checkpoint": tmp_path}
    one, again = system.fit_closure(workers=2, **options), system.fit_closure(**options)
    alone = system.fit_closure(**options | {"checkpoint": None})
    x = np.linspace(-0.5, 1, 7)[:, None]
    assert np.array_equal(one(x), again(x)) and np.array_equal(one(x), alone(x))
    np.testing.assert_allclose(one(x), -0.5 * x, atol=0.015)
    assert 55_000 < one.fit.fast_time <= 60_000


def test_a_system_that_cannot_be_served_is_named_and_the_others_stay_right():
    system = linear_system()
    exploding = replace(system, f=numba.njit(lambda x: 9 + 9 * x**3))
    with pytest.warns(lr.TrustWarning, match="For hot: It was left out") as said:
        closure = system.fit_closure(also={"hot": exploding}, budget=100_000)
    assert len(said) == 1
    np.testing.assert_allclose(closure([[-0.1], [0.1]]), [[0.05], [-0.05]], atol=0.012)


def jumping(rate):
    return lambda z, x, dt: z * 0.5 + (np.random.random(z.shape) < rate)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"epsilon": 0.01}, "its epsilon is 0.01 and not 0.02"),
        ({"coupling": [[-0.6]]}, "its coupling differs"),
        ({"coupling": lambda x, z: -0.5 * z * (1 + x)}, "its coupling differs"),
        ({"fast": lr.FastSystem([0.0], 0.25, advance=jumping(0.01))}, "the step of its fast"),
        ({"fast": lr.FastSystem([0.0], 0.5, advance=jumping(0.015))}, "takes other steps"),
        ({"x0": [0, 0], "coupling": [[1], [1]]}, "has 2 slow variables"),
    ],
)
def test_a_system_with_another_fast_part_is_refused(change, cause):
    system = lr.System(
        decay,
        lr.FastSystem([0.0], 0.5, advance=jumping(0.01)),
        [[-0.5]],
        [0.0],
        dt=0.1,
        epsilon=0.02,
    )
    with pytest.raises(lr.InputError, match=rf"also\[0\].*{cause}"):
        system.fit_closure(also=[replace(system, **change)])


@pytest.mark.usefixtures("brief_runs")
def test_the_same_fast_part_may_be_another_function():
    system = linear_system()
    twin = replace(
        system, fast=replace(system.fast, advance=advance.py_func), coupling=lambda x, z: -z / 2
    )
    plain = replace(
        system, fast=replace(system.fast, advance=lambda z, x, dt: advance.py_func(z, x, dt))
    )
    with warnings.catch_warnings(action="ignore"):
        assert plain.fit_closure(also=[twin], budget=3000).size == 1
    with pytest.raises(lr.InputError, match=r"drives\[0\] is a function"):
        system.fit_closure(drives=[np.sin])


def test_noise_that_only_moves_heat_leaves_the_total_well_known(monkeypatch):
    """Solved apart, equations with different terms leave that noise in their sum."""

    def error_of_the_total(seed):
        random = np.random.default_rng(seed)
        x = random.standard_normal((4000, 3)) + 2 * random.standard_normal((4000, 1))
        flux = x[:, :2] - x[:, 1:] + random.standard_normal((4000, 2))
        term = -np.diff(flux, axis=1, prepend=0, append=0) + 0.1 * random.standard_normal(x.shape)
        closure = fitted(x, term)
        return (closure(np.eye(3)) - closure(np.zeros(3))).sum(axis=1)

    together = [error_of_the_total(seed) for seed in range(6)]
    monkeypatch.setattr("lrclosure.fitting.tuning.JOINT_TERMS", 0)
    assert np.linalg.norm(together) < 0.6 * np.linalg.norm(
        [error_of_the_total(seed) for seed in range(6)]
    )

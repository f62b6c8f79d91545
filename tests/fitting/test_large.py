"""Fits of many variables, on models whose mean coupling term is known exactly."""

import ast
import gc
import re
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from processes import DECAY, fitted, relaxing

import lrclosure as lr
from lrclosure import fitting
from lrclosure.fitting import phases
from lrclosure.fitting.sampling.budget import Budget
from lrclosure.fitting.sampling.probes import in_bursts
from lrclosure.fitting.sampling.traps import traps
from lrclosure.fitting.sampling.visits import ReducedModel, Visit
from lrclosure.fitting.slow_equations import slow_equations
from lrclosure.fitting.terms import terms_for


def inputs(closure, row):
    return {k for term, _ in closure.polynomial.equation(row) for k in term}


def test_each_equation_finds_its_own_inputs_among_sixty():
    random = np.random.default_rng(0)
    x, rows = random.uniform(-1, 1, (4000, 60)), np.arange(60)
    first, second = np.array([random.choice(60, 2, replace=False) for _ in rows]).T
    truth = np.sin(3 * x[:, first]) + x[:, first] * x[:, second] ** 2
    closure = fitted(x, truth + 0.2 * random.standard_normal(x.shape))
    assert np.std(closure(x) - truth, axis=0).max() < 0.04
    assert all({first[k], second[k]} <= inputs(closure, k) for k in rows)
    assert np.mean([len(inputs(closure, k) - {k}) for k in rows]) < 2.2


def test_a_product_of_inputs_that_do_nothing_alone_is_found():
    random = np.random.default_rng(0)
    x = random.uniform(-1, 1, (4000, 30))
    truth = np.roll(x, 7, axis=1) * np.roll(x, 12, axis=1)
    closure = fitted(x, truth + 0.2 * random.standard_normal(x.shape))
    assert np.std(closure(x) - truth, axis=0).max() < 0.02


def test_many_weak_inputs_are_kept_together():
    random = np.random.default_rng(0)
    x = random.standard_normal((3000, 80))
    truth = x @ random.normal(0, 0.04, (80, 80))
    closure = fitted(x, truth + random.standard_normal(x.shape))
    assert np.std(closure(x) - truth) < 1.1 * np.sqrt(81 / 3000)  # what least squares leaves


def test_the_noise_keeps_only_the_covariances_that_are_there():
    random = np.random.default_rng(0)
    x, noise = random.standard_normal((2, 5000, 40))
    noise[:, 3] += noise[:, 20]
    covariance = fitted(x, noise).noise.covariance
    assert np.argwhere(np.triu(covariance, 1)).tolist() == [[3, 20]]
    assert covariance[3, 20] == pytest.approx(1, abs=0.1)


def test_a_memory_that_is_long_only_at_x0_does_not_set_the_plan():
    def advance(z, x, dt):
        kept = DECAY ** np.minimum(1, 1e-3 + x**2)
        return kept * z + np.sqrt(1 - kept**2) * np.random.standard_normal(z.shape)

    fast = lr.FastSystem([0.0], 0.5, advance=advance)
    closure = lr.fit_closure(lambda x: 5 - x, fast, [0.1], [0], dt=0.1, epsilon=0.001)
    assert closure.fit.hold < 20  # ten memories on the attractor; at x0 it is a thousand
    assert closure.noise.covariance.item() == pytest.approx(2 * 0.001 * 0.1**2, rel=0.15)


@pytest.mark.parametrize("has_a_well", [True, False])
def test_stirring_finds_a_well_that_a_calm_run_never_reaches(has_a_well):
    """The barrier at 1.5 is crossed at odds of e^-19, and of e^-2 with nine times the variance."""
    random, x0 = np.random.default_rng(0), np.zeros((1, 1))
    x = random.uniform(-2, 4, (500, 1))
    term = -x * (x - 1.5) * (x - 3) / 4.5 if has_a_well else -x - x**3 / 10
    closure, probes = replace(fitted(x, term), noise=lr.Noise(0.03)), in_bursts(x[None], x[None], 1)
    slow = slow_equations(np.zeros_like, x0[0])
    model = ReducedModel(slow, x0, 0.1, terms_for(1, False, None), random)
    visit = model.visit(closure, probes, Visit(x0, x0, x0))
    assert visit.states.max() < 1.5
    stuck = traps(model, closure, probes, visit)
    assert len(stuck) > 10 if has_a_well else len(stuck) == 0
    assert stuck == pytest.approx(3, abs=0.6)


def test_probes_at_a_trap_correct_the_closure_in_a_corner(monkeypatch):
    """The two variables move together, so nothing else shows the fit how they act when opposed."""

    def mean_term(x):
        gap = x[..., :1] - x[..., 1:]
        return -x - np.array([4, -4]) * gap**3

    corner = np.array([[0.35, -0.35]])
    fast = relaxing(lambda x: 0 * x[..., :1], 1, noise=4)
    system = np.zeros_like, fast, lambda x, z: mean_term(x) + z, [0, 0]

    def error(found):
        monkeypatch.setattr(phases, "traps", lambda *_: found.pop() if found else corner[:0])
        closure = lr.fit_closure(*system, dt=0.05, epsilon=0.0025, budget=200_000)
        assert closure.fit.fast_time <= 200_000
        return np.abs(closure(corner) - mean_term(corner)).max()

    # Over eight seeds, one round of such probes leaves 0.35 to 0.61 of the error.
    assert error([corner]) < 0.75 * error([])


def test_an_estimate_frees_its_arrays_without_the_garbage_collector():
    """The jobs of a study seldom collect garbage."""
    x, y = np.random.default_rng(0).standard_normal((2, 20_000, 6))
    fitted(x[:100], y[:100])
    gc.disable()
    tracemalloc.start()
    try:
        fitted(x, y + x**3)
        assert tracemalloc.get_traced_memory()[0] < x.nbytes
    finally:
        tracemalloc.stop()
        gc.enable()


def test_a_plan_shrinks_as_readily_as_it_grows():
    budget = Budget(None, 1e8, None)
    budget.draw_up(100, np.inf)
    usual = budget.plan
    budget.draw_up(500_000, np.inf)
    assert budget.plan > 100 * usual
    budget.draw_up(100, np.inf)
    assert budget.plan == usual


def test_too_many_variables_are_refused_before_any_step():
    fast = relaxing(lambda x: pytest.fail("It stepped."), 1)
    with pytest.raises(lr.InputError, match="5,000 slow variables; a fit takes at most 4,000"):
        lr.fit_closure(np.negative, fast, lambda x, z: x, np.zeros(5000), dt=0.1)


def test_the_tuned_numbers_stand_together_and_are_all_used():
    """A half and a few small whole numbers belong to formulas, such as Simpson's rule."""
    files, strays = sorted(Path(fitting.__file__).parent.rglob("*.py")), []
    for path in files:
        for function in ast.walk(ast.parse(path.read_text())):
            body = function.body if isinstance(function, ast.FunctionDef) else []
            for node in ast.walk(ast.Module(body, [])):
                value = node.value if isinstance(node, ast.Constant) else None
                if isinstance(value, int | float) and value not in (0, 0.5, 1, 2, 4, 6, 8):
                    strays.append(f"{path.name}:{node.lineno}")
    assert not strays
    used = set(re.findall(r"tuning\.([A-Z_\d]+)", "".join(map(Path.read_text, files))))
    assert used == {name for name in vars(fitting.tuning) if name.isupper()}

"""Fits of many variables, on models whose mean coupling term is known exactly."""

import ast
import gc
import re
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from processes import DECAY, fitted, relaxing

import lrclosure as lr
from lrclosure import fitting
from lrclosure.fitting.sampling.budget import Budget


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

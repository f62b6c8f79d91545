import runpy
from pathlib import Path

import numpy as np

EXAMPLES = Path(__file__).parents[1] / "examples"


def test_the_ornstein_uhlenbeck_closure_is_exact():
    example = runpy.run_path(str(EXAMPLES / "ornstein_uhlenbeck.py"))
    response = example["response"]
    assert (np.abs(response.operator - example["exact"]) < 4 * response.standard_error).all()
    np.testing.assert_allclose(example["closure"]([3.0]), -1.5, atol=0.1)


def test_the_closure_beats_zero_order_on_lorenz_84():
    errors = runpy.run_path(str(EXAMPLES / "lorenz84_triad.py"))["errors"]
    for name, baseline in errors["zero order"].items():
        assert errors["linear"][name] < 0.7 * baseline
        assert errors["stochastic"][name] < 0.3 * baseline

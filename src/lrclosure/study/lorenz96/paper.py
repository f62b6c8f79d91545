"""What Abramov (arXiv:1107.3548) published, and the settings behind it."""

import csv
from pathlib import Path

from lrclosure.study.lorenz96.regime import Regime

Published = dict[str, dict[str, dict[str, float]]]  # errors by regime, diagnostic and closure

BUDGET = 10_000.0  # the length of its one fast run
MODEL = {
    "n_slow": 20,
    "fast_per_slow": 4,
    "epsilon": 0.01,
    "rescaled": True,
    "lambda_y": "coupling",
}
FAST_FIGURE = Regime(0.3, 8, 6)
RESPONSE_FIGURE = Regime(0.4, 8, 6)
EIGENVALUES = (0.06314, 0.8814)  # the lowest of R* and L R* L^T in that regime, symmetrised

# Ways to read its formula for R*. The study follows the first.
READINGS = {
    "linear_response": "as printed",
    "transposed": "transposed",
    "symmetric": "symmetric part",
    "unaveraged": "no translation averaging",
}
# The paper calls <x^2> the variance, so its correlations may be those of x less its mean. Each of
# these takes them so, from the runs of the closure that it names.
CENTRED = {"zero_order_centred": "zero_order", "centred": "linear_response"}


def published_errors() -> Published:
    """The four tables. They are read without pandas, whose import would slow the planning."""
    errors: Published = {}
    for row in csv.DictReader(Path(__file__).with_name("published.csv").read_text().splitlines()):
        regime = Regime(*(float(row.pop(key)) for key in Regime._fields)).name
        diagnostic = row.pop("diagnostic")
        errors.setdefault(regime, {})[diagnostic] = {name: float(v) for name, v in row.items()}
    return errors

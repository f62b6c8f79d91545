"""Find the linear equations that need no constant in the user's own variables.

The regression measures x from the centre of its range. There, a term that is proportional to x has
a constant too, and selection cannot drop it.
"""

import numpy as np

from lrclosure.fitting import tuning
from lrclosure.fitting.estimating.regression import Choice, Regression, solved


def without_needless_constants(regression: Regression, choice: Choice) -> tuple[Choice, set[int]]:
    """The terms, and the equations that fit about as well if they must be zero at x = 0."""
    # A draft decides where to probe, and that should not depend on the origin.
    if regression.terms.is_draft or len(regression.basis.angles):
        return choice, set()
    linear = {
        k: sorted({(), *own}) for k, own in enumerate(choice) if max(map(len, own), default=0) == 1
    }
    proportional = set()
    for k, sums in regression.sums(linear):
        problem = regression.problem(k, sums, regression.samples, np.zeros(len(linear[k])))
        free = solved(problem.gram, problem.moment)
        change = regression.through_origin(k, linear[k], problem.gram, free) - free
        left = problem.squares - float(free @ problem.moment)
        variance = max(left, problem.least) / problem.samples
        if change @ problem.gram @ change < tuning.LOWEST_THRESHOLD * variance:
            proportional.add(k)
    return [linear[k] if k in proportional else own for k, own in enumerate(choice)], proportional

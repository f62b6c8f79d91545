"""Choose the terms of each equation: screen for its inputs, select among their products, repeat."""

from collections.abc import Sequence

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.polynomial import Term
from lrclosure.fitting import tuning
from lrclosure.fitting.estimating.regression import Regression, Sums, cost
from lrclosure.fitting.estimating.residuals import Residuals
from lrclosure.fitting.estimating.screening import Screening
from lrclosure.fitting.estimating.selection import select, with_dense_part
from lrclosure.fitting.terms import Equation, Pool


def choose(
    regression: Regression, start: Sequence[Equation] = (), discount: Array | float = 1.0
) -> list[list[Term]]:
    """The terms that explain more than the best of as many useless terms would.

    Each equation's probes count for less by its `discount`. Each round sets the terms so far
    against the new candidates, until there are none.
    """
    terms = regression.terms
    samples = regression.samples / np.broadcast_to(discount, terms.equations)
    regression = regression.thinned()
    screening = Screening(regression) if terms.needs_screening else None
    found = list(start or regression.solve([[()]] * terms.equations))
    choice: list[list[Term]] = [[] for _ in found]
    searched: dict[int, set[Term]] = {k: set() for k in range(len(found))}
    for _ in range(terms.rounds):
        hints = (
            screening.hints({k: found[k] for k in searched}) if screening else [[]] * len(searched)
        )
        pools = {k: terms.pool(k, found[k], own) for k, own in zip(searched, hints, strict=True)}
        pools = {
            k: {
                term: threshold
                for term, threshold in pool.items()
                if term in found[k] or term not in searched[k]
            }
            for k, pool in pools.items()
            if not pool.keys() <= searched[k]
        }
        if not pools:
            break
        work = sum(cost(len(pool)) for pool in pools.values()) / len(pools)
        some = regression.thinned(tuning.SEARCH_WORK / work) if screening else regression
        for k, sums in some.sums({k: list(pool) for k, pool in pools.items()}):
            choice[k], found[k] = _selected(some, k, pools[k], sums, min(samples[k], some.samples))
        searched = {k: searched[k] | pool.keys() for k, pool in pools.items()}
    return choice


def discount(regression: Regression, residuals: Residuals) -> Array | float:
    """The factor by which each equation's thresholds are raised.

    Almost any term can explain a few large residuals, so it grows with the kurtosis. It also
    grows with the number of probes, which would otherwise admit terms too small to matter.
    """
    if not regression.terms.needs_screening:
        return 1.0
    noise = np.maximum(np.mean(residuals.values**2, axis=0), tuning.TINY)
    kurtosis = np.mean((residuals.values**2 / noise) ** 2, axis=0)
    uneven = np.clip(kurtosis / tuning.GAUSSIAN_KURTOSIS, 1, tuning.MOST_UNEVEN)
    signal = np.maximum(regression.y.var(axis=1) / noise - 1, 0)
    finest = np.minimum(tuning.RELEVANT * signal, 1 / tuning.CONVINCING)
    return uneven * np.maximum(1, regression.samples * finest)


def _selected(
    regression: Regression, k: int, pool: Pool, sums: Sums, samples: float
) -> tuple[list[Term], Equation]:
    terms, candidates = regression.terms, list(pool)
    problem = regression.problem(k, sums, samples, np.array(list(pool.values())))
    if terms.needs_screening and terms.most > terms.slow:
        is_linear = np.array([len(term) <= 1 for term in candidates])
        own = with_dense_part(problem, is_linear, terms.inputs, terms.most)
    else:
        own = select(problem, terms.most)
    chosen = [candidates[index] for index in own]
    gram, moment = problem.gram[np.ix_(own, own)], problem.moment[own]
    return chosen, regression.equation(k, chosen, gram, moment)

"""Choose the terms of each equation: screen for its inputs, select among their products, repeat."""

from collections.abc import Sequence

import numpy as np

from lrclosure.closures.polynomial import Term
from lrclosure.fitting import tuning
from lrclosure.fitting.estimating.regression import Regression, Sums, cost
from lrclosure.fitting.estimating.screening import Screening
from lrclosure.fitting.estimating.selection import Problem, select, with_dense_part
from lrclosure.fitting.terms import Equation, Pool


def choose(regression: Regression, start: Sequence[Equation] = ()) -> list[list[Term]]:
    """The terms that explain more than the best of as many useless terms would.

    Each round sets the terms so far against the new candidates, until there are none.
    """
    regression, terms = regression.thinned(), regression.terms
    screening = Screening(regression) if terms.needs_screening else None
    found = list(start or regression.solve([[()]] * terms.equations))
    choice: list[list[Term]] = [[] for _ in found]
    searched: dict[int, set[Term]] = {k: set() for k in range(len(found))}
    for _ in range(tuning.ROUNDS):
        hints = (
            screening.hints({k: found[k] for k in searched}) if screening else [[]] * len(searched)
        )
        pools = {k: terms.pool(k, found[k], own) for k, own in zip(searched, hints, strict=True)}
        pools = {
            k: {
                term: hurdle
                for term, hurdle in pool.items()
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
            choice[k], found[k] = _selected(some, k, pools[k], sums)
        searched = {k: searched[k] | pool.keys() for k, pool in pools.items()}
    return choice


def _selected(
    regression: Regression, k: int, pool: Pool, sums: Sums
) -> tuple[list[Term], Equation]:
    (gram,), (moments,), (of_noise,), (squares,), (weight,) = sums
    terms, candidates = regression.terms, list(pool)
    noise = weight * np.broadcast_to(regression.fluctuation, terms.equations)[k] / 2
    hurdles, moment = np.array(list(pool.values())), moments - of_noise
    problem = Problem(gram, moment, squares, min(squares, noise), regression.samples, hurdles)
    if terms.needs_screening and terms.most > terms.slow:
        is_linear = np.array([len(term) <= 1 for term in candidates])
        own = with_dense_part(problem, is_linear, terms.slow, terms.most)
    else:
        own = select(problem, terms.most)
    chosen = [candidates[index] for index in own]
    return chosen, regression.equation(k, chosen, gram[np.ix_(own, own)], moment[own])

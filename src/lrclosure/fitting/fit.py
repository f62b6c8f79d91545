"""Fit a closure to any slow-fast model, from short runs of its fast part."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from tqdm import tqdm

from lrclosure.arrays import Array, finite_array
from lrclosure.closures.closure import Closure
from lrclosure.exceptions import InputError, TrustWarning
from lrclosure.fitting.chains import Chains
from lrclosure.fitting.passes import Campaign, gather_probes
from lrclosure.fitting.probe_fit import fit_probes
from lrclosure.fitting.regression import Search
from lrclosure.fitting.slow_states import SlowEquations, SlowModel
from lrclosure.fitting.terms import choose_terms, default_degree
from lrclosure.labels import slow_labels
from lrclosure.steps import FEWEST_PROBING_STEPS, require_count, require_positive
from lrclosure.systems.ensembles import over_members
from lrclosure.systems.fast_system import FastSystem

_DEFAULT_STEPS = 400_000
_MOST_SLOW_STEPS = 2**14
_PASSES = 3
_TERMS = 40


def fit_closure(
    f: Callable[[Array], Any],
    fast: FastSystem,
    coupling: Any,
    x0: Any,
    *,
    dt: float,
    epsilon: float = 1.0,
    budget: float | None = None,
    translation_invariant: bool = False,
    seed: int = 0,
    hold: float | None = None,
    passes: int | None = None,
    degree: int | None = None,
    terms: int | None = None,
) -> Closure:
    """A polynomial closure with noise for dx/dt = f(x) + coupling, with no run of the full model.

    `coupling` is the matrix Ly of a term Ly z, or a function of (x, z). `x0` is any slow state from
    which the model can start, `dt` the step of the reduced model, and `epsilon` the slow time that
    passes in one unit of fast time. At most `budget` of fast time is spent, by default 400,000
    steps of `fast`. Set `translation_invariant` if the slow variables are like sites of a ring.

    The rest is chosen for you: `hold`, the fast time for which each slow state stays frozen;
    `passes`, each of which probes states from the closure of the one before; `degree`, the highest
    of any term; and `terms`, the most in the equation of one slow variable. `closure.fit` says how
    far to trust the result.
    """
    start, ring = np.atleast_1d(finite_array("x0", x0)), translation_invariant
    if start.ndim != 1 or not start.size:
        raise InputError(f"x0 has shape {start.shape}; give one slow state, as a vector.")
    if not callable(f):
        raise InputError("f is not a function; give f(x), the slow tendency without the coupling.")
    if not isinstance(fast, FastSystem):
        raise InputError(f"fast is a {type(fast).__name__}; give FastSystem(z0, dt, rhs=...).")
    for name, time in {"dt": dt, "epsilon": epsilon, "budget": budget, "hold": hold}.items():
        if time is not None:
            require_positive(name, time)
    for name, number in {"passes": passes, "terms": terms}.items():
        if number is not None:
            require_count(name, number)
    steps = _DEFAULT_STEPS if budget is None else int(budget / fast.dt)
    if steps < FEWEST_PROBING_STEPS:
        raise InputError(
            f"A budget of {budget:g} is only {steps} steps of the fast system. Give at least "
            f"{FEWEST_PROBING_STEPS * fast.dt:g}, and better a hundred times that."
        )
    slow = len(start)
    candidates = choose_terms(slow, default_degree(slow, ring) if degree is None else degree, ring)
    search = Search(candidates, terms or _TERMS + (0 if ring else slow), ring)

    random = np.random.default_rng(seed)
    # More chains make a vectorised routine faster, and each has to be spun up.
    count = 16 if steps >= 200_000 else 8 if steps >= 20_000 else 4
    x = start + 1e-3 * (np.abs(start) + 1e-6) * random.random((count, slow))
    equations = f if isinstance(f, SlowEquations) else SlowEquations(f)
    patience = min(steps // 50, _MOST_SLOW_STEPS)  # slow runs should not outcost the fast ones
    model = SlowModel(equations, _tendencies(f, x), start, dt, ring, random, patience)
    # With disable=None, the bar shows only on a terminal.
    with tqdm(desc="probing", total=steps, unit_scale=True, leave=False, disable=None) as bar:
        chains = Chains(fast, coupling, x, random, bar.update)
        campaign = Campaign(model, chains, search, steps, epsilon)
        probes = gather_probes(campaign, x, passes or _PASSES, hold)
        bar.set_description("selecting terms")
        closure = fit_probes(probes, search, dt, model.tendencies)
    assert closure.fit
    for doubt in closure.fit.warnings:
        warnings.warn(doubt, TrustWarning, stacklevel=2)
    fit = replace(closure.fit, fast_time=chains.steps_taken * fast.dt, hold=probes.span / epsilon)
    return replace(closure, fit=fit, labels=slow_labels(x0, 0))


def _tendencies(f: Callable[[Array], Any], x: Array) -> Callable[[Array], Array]:
    tendencies, _ = over_members(f, x)
    values = np.asarray(tendencies(x.copy()), dtype=float)
    if values.shape != x.shape:
        raise InputError(f"f returned shape {values.shape[1:]}; it must be {x.shape[1:]}, like x0.")
    if not np.isfinite(values).all():
        raise InputError("f(x0) holds NaN or infinity; start from a state where f is finite.")
    return tendencies

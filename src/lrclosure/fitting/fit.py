"""Fit a closure to any slow-fast model, from short runs of it. `_fit` is the whole method."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from tqdm import tqdm

from lrclosure.arrays import Array, finite_array
from lrclosure.closures.closure import Closure
from lrclosure.exceptions import InputError
from lrclosure.fitting import tuning
from lrclosure.fitting.checking.checks import against_coupled, sampling_error
from lrclosure.fitting.checking.report import with_report
from lrclosure.fitting.estimating.estimate import estimate
from lrclosure.fitting.sampling.budget import Budget
from lrclosure.fitting.sampling.bursts import CoupledSystem
from lrclosure.fitting.sampling.campaign import Campaign
from lrclosure.fitting.sampling.visits import ReducedModel, Visit
from lrclosure.fitting.slow_equations import SlowEquations, slow_equations
from lrclosure.fitting.terms import terms_for
from lrclosure.labels import slow_labels
from lrclosure.steps import FEWEST_PROBING_STEPS, require_count, require_positive
from lrclosure.systems.chains import Chains
from lrclosure.systems.fast_system import FastSystem, require_fast_system


def _fit(campaign: Campaign) -> Closure:
    model, budget = campaign.model, campaign.budget
    visit, found = Visit(model.anchors, model.anchors, model.anchors), None

    while budget.passes_left:
        # Run the coupled system briefly from the visited states, and record its coupling term.
        probes = campaign.probe(visit)
        # Regress that on x, and take the noise from what is left.
        found = estimate(probes, campaign.terms_for(probes), model.dt, found)
        # See where the reduced model goes with this closure.
        visit = campaign.visit(found.closure, probes, visit)
        if not budget.passes_left:
            # Go on for as long as other probes would give the reduced model other statistics.
            error = sampling_error(model, probes, found, visit)
            if error > tuning.SETTLED:
                budget.add_pass(np.clip((error / tuning.SETTLED) ** 2, 2, 5))

    while True:
        # Try the closure against longer runs of the coupled system, which join the probes too.
        runs = campaign.trial_runs(visit)
        found = estimate(runs.probes, model.terms, model.dt, found)
        trial = against_coupled(model, found.closure, runs.probes, runs.paths, visit)
        wanted = max(runs.wanted_steps, runs.steps * (trial.chance / tuning.SHARP_TRIAL) ** 2)
        if wanted < runs.steps or not budget.add_trial(2 * wanted):
            break

    # The trial has added probes, and the sampling error falls with the root of their number.
    error *= np.sqrt(min(len(probes.x) / len(runs.probes.x), 1))
    return with_report(model, runs.probes, found, error, trial, campaign.cost(error))


def fit_closure(
    f: Callable[[Array], Any] | SlowEquations,
    fast: FastSystem,
    coupling: Any,
    x0: Any,
    *,
    dt: float,
    epsilon: float = 1.0,
    budget: float | None = None,
    translation_invariant: bool = False,
    seed: int = 0,
    states: Any = None,
    hold: float | None = None,
    passes: int | None = None,
    degree: int | None = None,
    terms: int | None = None,
) -> Closure:
    """A polynomial closure with noise for dx/dt = f(x) + coupling, from short runs of the model.

    `coupling` is the matrix Ly of a term Ly z, or a function of (x, z). `x0` is any slow state from
    which the model can start, `dt` the step of the reduced model, and `epsilon` the slow time that
    passes in one unit of fast time. `states`, over (state, variable), are further slow states at
    which the closure must hold. Set `translation_invariant` if the slow variables are like sites
    of a ring. The fit goes on until the reduced model's statistics settle; if a `budget` of fast
    time is given, it spends at most that.

    The rest is chosen for you: `hold`, the fast time over which one probe averages; `passes`, each
    of which probes states from the closure of the one before; `degree`, the highest of any term;
    and `terms`, the most in the equation of one slow variable. `closure.fit` says how far to trust
    the result, and each reason to doubt it is raised as a `TrustWarning`.
    """
    anchors = checked_anchors(x0, states)
    require_fast_system(fast)
    for name, time in {"dt": dt, "epsilon": epsilon, "budget": budget, "hold": hold}.items():
        if time is not None:
            require_positive(name, time)
    if passes is not None:
        require_count("passes", passes)
    if budget is not None and budget / fast.dt < FEWEST_PROBING_STEPS:
        raise InputError(
            f"A budget of {budget:g} is only {int(budget / fast.dt)} steps of the fast system. "
            f"Give at least {FEWEST_PROBING_STEPS * fast.dt:g}, and better a hundred times that."
        )
    candidates = terms_for(anchors.shape[1], translation_invariant, degree, terms)
    slow, random = slow_equations(f, anchors[0]), np.random.default_rng(seed)
    given = anchors[1:] if len(anchors) > 1 else None
    candidates = replace(candidates, given_states=given)
    model = ReducedModel(slow, anchors, dt, candidates, random)

    steps = None if budget is None else int(budget / fast.dt)
    # With disable=None, the bar shows only on a terminal.
    with tqdm(desc="probing", total=steps, unit_scale=True, leave=False, disable=None) as bar:
        chains = Chains(fast, coupling, anchors[0], random, bar.update)
        system = CoupledSystem(slow.f, chains, epsilon)
        closure = _fit(Campaign(system, model, Budget.of(chains, steps, passes), hold))
    assert closure.fit
    closure.fit.raise_warnings()
    return replace(closure, labels=slow_labels(x0, 0))


def checked_anchors(x0: Any, states: Any) -> Array:
    """x0 and then the further states, over (state, variable)."""
    start = np.atleast_1d(finite_array("x0", x0))
    if start.ndim != 1 or not start.size:
        raise InputError(f"x0 has shape {start.shape}; give one slow state, as a vector.")
    further = np.empty((0, len(start))) if states is None else finite_array("states", states)
    if further.ndim < 2:
        further = further.reshape(-1, 1) if len(start) == 1 else further.reshape(1, -1)
    if further.shape[1:] != start.shape:
        raise InputError(
            f"states has shape {further.shape}; give (state, {len(start)}), to match x0."
        )
    return np.vstack([start, further])

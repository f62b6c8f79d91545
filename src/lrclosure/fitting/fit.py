"""Fit a closure to any slow-fast model, from short runs of it. `_fit` is the whole method."""

import os
import sys
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from lrclosure.arrays import Array, finite_array
from lrclosure.closures.angles import wrapped
from lrclosure.closures.closure import Closure
from lrclosure.closures.equations import variable_names
from lrclosure.exceptions import InputError
from lrclosure.fitting import tuning
from lrclosure.fitting.checking.checks import Trial, against_coupled, sampling_error
from lrclosure.fitting.checking.diagnosis import Evidence
from lrclosure.fitting.checking.mending import simpler_that_passes
from lrclosure.fitting.checking.report import with_report
from lrclosure.fitting.estimating.estimate import Estimate, estimate
from lrclosure.fitting.progress import Progress
from lrclosure.fitting.sampling.budget import Budget
from lrclosure.fitting.sampling.bursts import Round
from lrclosure.fitting.sampling.campaign import Campaign
from lrclosure.fitting.sampling.dispatch import Dispatch
from lrclosure.fitting.sampling.journal import Journal
from lrclosure.fitting.sampling.probes import Probes
from lrclosure.fitting.sampling.stepping import CoupledSystem
from lrclosure.fitting.sampling.visits import ReducedModel, Visit
from lrclosure.fitting.sampling.workers import require_workers, working
from lrclosure.fitting.slow_equations import SlowEquations
from lrclosure.fitting.terms import terms_for
from lrclosure.labels import slow_labels
from lrclosure.room import require_room
from lrclosure.steps import FEWEST_PROBING_STEPS, require_count, require_positive
from lrclosure.systems.fast_system import FastSystem, require_fast_system
from lrclosure.systems.seeding import seeded


def _fit(campaign: Campaign, journal: Journal, progress: Progress, names: list[str]) -> Closure:
    """What goes through `do` is kept in the checkpoint, as every burst is."""
    model, budget, do = campaign.model, campaign.budget, journal.remembered
    visit, found = Visit(model.anchors, model.anchors, model.anchors), None

    # Follow simple closures to where the model goes, until one stays among the probed states.
    progress.begin("scouting")
    while not visit.stayed_within and budget.may_scout:
        probes = campaign.scout(visit)
        found = do(estimate, probes, campaign.simple_terms(probes), model.dt, found)
        visit = do(campaign.stirred_visit, found.closure, probes, visit)
    campaign.settle(visit)

    while budget.passes_left:
        # Run the coupled system briefly from the visited states, and record its coupling term.
        progress.begin("probing")
        probes = campaign.probe(visit)
        # Regress that on x, and take the noise from what is left.
        progress.begin("fitting")
        found = do(estimate, probes, model.terms, model.dt, found)
        # See where the reduced model goes with this closure.
        visit = do(campaign.visit, found.closure, probes, visit)
        if not budget.passes_left:
            # Go on for as long as other probes would give the reduced model other statistics.
            progress.note_error(error := do(sampling_error, model, probes, found, visit))
            budget.add_pass(error)

    assert found
    terms, may_simplify, has_room = model.terms, True, True
    while True:
        # Try the closure against new, longer runs of the coupled system.
        progress.begin("trial")
        coupled = campaign.trial_runs(visit)
        tried = partial(_tried, model, probes, coupled.runs, visit)
        trial = do(tried, found)
        wanted = max(coupled.wanted_steps, coupled.steps * (trial.chance / tuning.SHARP_TRIAL) ** 2)
        if trial.unbroken and campaign.restarts and budget.add_trial(budget.spent / 2):
            # The runs from x0 and z0 disagree most, so the restarts have changed the fast system.
            progress.begin("probing")
            probes = campaign.without_restarts()
            found = do(estimate, probes, terms, model.dt, found)
        elif wanted >= coupled.steps and budget.add_trial(wanted):
            # It was too short to tell. Its runs become probes, and a longer one follows.
            progress.begin("fitting")
            probes = campaign.keep(coupled, visit)
            found = do(estimate, probes, terms, model.dt, found)
        elif may_simplify and trial.excess > 0:
            # A simpler closure may pass. It gets a trial of its own, if the budget has room.
            may_simplify = False
            if not (simpler := do(simpler_that_passes, found, probes, terms, model.dt, tried)):
                break
            found, terms, trial = simpler, replace(terms, for_noise=False), do(tried, simpler)
            has_room = budget.add_trial(coupled.steps / 2)
        else:
            break
        visit = do(campaign.visit, found.closure, probes, visit)
        progress.note_error(error := do(sampling_error, model, probes, found, visit))
        if not has_room:
            break
    paths, cost = coupled.runs.paths, campaign.cost(error)
    return with_report(found, Evidence(model, names, probes, visit, paths, trial, error, cost))


def _tried(
    model: ReducedModel, probes: Probes, runs: Round, visit: Visit, found: Estimate
) -> Trial:
    return against_coupled(model, found.closure, probes, runs.paths, visit, runs.unbroken)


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
    periods: Any = None,
    workers: int | Executor = 1,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Closure:
    """A polynomial closure with noise for dx/dt = f(x) + coupling, from short runs of the model.

    `coupling` is the matrix Ly of a term Ly z, or a function of (x, z). `x0` is any slow state from
    which the model can start, `dt` the step of the reduced model, and `epsilon` the slow time that
    passes in one unit of fast time. `states`, over (state, variable), are further slow states at
    which the closure must hold. Set `translation_invariant` if the slow variables are like sites
    of a ring. `periods` has the period of each slow variable that is an angle, and None for the
    others. The fit goes on until the reduced model's statistics settle; if a `budget` of fast
    time is given, it spends at most that.

    `workers` spreads the runs of the model over this many processes, or over an executor, and
    changes no result. `checkpoint` names a folder in which the fit keeps its work, so that the same
    call goes on from there if it is stopped. `seed` also seeds the global generators of NumPy and
    numba, for routines with noise.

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
    require_workers(workers)
    candidates = terms_for(anchors.shape[1], translation_invariant, degree, terms, periods)
    anchors, labels = wrapped(anchors, candidates.periods), slow_labels(x0, 0)
    candidates = replace(candidates, given_states=anchors[1:] if len(anchors) > 1 else None)
    values = tuning.FEWEST_KEPT_PROBES * anchors.shape[1]
    require_room(tuning.BYTES_PER_VALUE * values, "The fit", "Close fewer slow variables.")
    steps, random = None if budget is None else int(budget / fast.dt), np.random.default_rng(seed)
    system = CoupledSystem(f, fast, coupling, anchors[0])
    given = anchors, fast.z0, fast.dt, dt, epsilon, steps, seed, hold, passes, degree, terms
    settings = repr(
        [np.asarray(one).tolist() for one in (*given, candidates.ring, candidates.periods)]
    )

    with seeded(seed):
        model = ReducedModel(system.slow, anchors, dt, candidates, random)
        plan = _first_budget(system, steps, passes)
        journal = Journal(checkpoint, system, settings, random)
        try:
            with closing(Progress(plan)) as progress, working(system, workers) as hands:

                def count(steps: int) -> None:
                    plan.spend(steps)
                    progress.show()

                dispatch = Dispatch(system, hands, journal, count)
                campaign = Campaign(dispatch, model, plan, epsilon, hold)
                closure = _fit(
                    campaign, journal, progress, variable_names(labels, anchors.shape[1])
                )
        except KeyboardInterrupt:
            print(_what_was_kept(journal, plan.spent), file=sys.stderr)
            raise KeyboardInterrupt from None
    assert closure.fit
    closure.fit.raise_warnings()
    return replace(closure, labels=labels)


def _first_budget(system: CoupledSystem, steps: int | None, passes: int | None) -> Budget:
    """Once the model has been examined, which takes some steps."""
    routines = system.routines
    routines.examine_noise(int(min(tuning.NOISE_STEPS, tuning.NOISE_SHARE * (steps or np.inf))))
    most = min(tuning.CEILING, tuning.CEILING_UPDATES / len(routines.z0))
    is_slow = routines.stepper.looped or routines.coupling.looped
    budget = Budget(steps, most / tuning.LOOP_PENALTY if is_slow else most, passes)
    budget.spend(routines.steps_tried)
    return budget


def _what_was_kept(journal: Journal, steps: int) -> str:
    if journal.path:
        kept = f"all its {steps:,} fast steps are kept in {journal.path.parent}"
        return f"The fit was stopped, and {kept}. Make the same call again to go on."
    return (
        f"The fit was stopped after {steps:,} fast steps, and nothing was kept. With "
        'checkpoint="fit_state", the same call would go on from where it stopped.'
    )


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

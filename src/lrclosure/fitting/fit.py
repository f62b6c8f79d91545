"""Fit a closure to any slow-fast model, from short runs of it. `_fit` is the whole method."""

import os
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from lrclosure.arrays import Array, finite_array
from lrclosure.closures.angles import wrapped
from lrclosure.closures.closure import Closure
from lrclosure.closures.equations import variable_names
from lrclosure.exceptions import InputError
from lrclosure.fitting import tuning
from lrclosure.fitting.checking.diagnosis import Evidence
from lrclosure.fitting.checking.report import with_report
from lrclosure.fitting.phases import Phases
from lrclosure.fitting.progress import Progress
from lrclosure.fitting.sampling.budget import Budget
from lrclosure.fitting.sampling.campaign import Campaign
from lrclosure.fitting.sampling.dispatch import Dispatch
from lrclosure.fitting.sampling.journal import Journal
from lrclosure.fitting.sampling.stepping import CoupledSystem
from lrclosure.fitting.sampling.visits import ReducedModel
from lrclosure.fitting.sampling.workers import require_workers, working
from lrclosure.fitting.slow_equations import SlowEquations
from lrclosure.fitting.terms import terms_for
from lrclosure.labels import slow_labels
from lrclosure.room import require_room
from lrclosure.steps import FEWEST_PROBING_STEPS, require_count, require_positive
from lrclosure.systems.fast_system import FastSystem, require_fast_system
from lrclosure.systems.seeding import seeded

_DEAD_WORKER = (
    "A worker died. The model may have crashed, or the memory may have run out. If your executor "
    'spawns its workers, your script also needs the guard `if __name__ == "__main__":`.'
)


def _fit(phases: Phases, names: list[str]) -> Closure:
    campaign = phases.campaign
    model, budget = campaign.model, campaign.budget

    # Follow simple closures to where the model goes, until one stays among the probed states.
    candidate = phases.scouted(None)
    while not candidate.visit.stayed_within and budget.may_scout:
        candidate = phases.scouted(candidate)
    campaign.settle(candidate.visit)

    # Run the coupled system briefly from and beside the visited states, and record its coupling
    # term. Regress that on x, take the noise from what is left, and see where the model now goes.
    while campaign.plan_a_pass(candidate.visit):
        candidate = phases.with_scattered_bursts(candidate)

    # Add long runs until the sampling error is within the tolerance, and the trial is sharp.
    earlier_failure = np.inf
    while True:
        candidate = phases.with_long_runs(candidate)
        verdict = phases.judged(candidate)
        (error, resamples), trial = verdict.resampling, verdict.trial
        if phases.restarts_bias(candidate) and budget.grow(budget.spent):
            campaign.stop_restarting()
            continue
        wanted = campaign.steps_wanted(candidate.visit, error, trial.bluntness(budget.tolerance))
        if trial.excess > 0:  # more probes may correct the closure, unless the last did not help
            is_hopeless = trial.excess > max(error or 0, earlier_failure / 2)
            wanted = 0 if is_hopeless else max(wanted, budget.spent)
        earlier_failure = trial.excess if trial.excess > 0 else np.inf
        if wanted <= 0 or not budget.grow(wanted):
            break

    found, probes, visit = candidate
    runs, cost = campaign.long_runs, campaign.cost(error)
    return with_report(
        found, Evidence(model, names, probes, visit, runs, trial, error, cost), resamples
    )


def fit_closure(
    f: Callable[[Array], Any] | SlowEquations,
    fast: FastSystem,
    coupling: Any,
    x0: Any,
    *,
    dt: float,
    epsilon: float = 1.0,
    budget: float | None = None,
    tolerance: float | None = None,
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
    others.

    The fit goes on until the sampling error of the reduced model's statistics is below `tolerance`,
    by default 0.05. It never spends more than a `budget` of fast time, and it spends all of a
    budget unless a tolerance is given too.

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
    sizes = {"dt": dt, "epsilon": epsilon, "budget": budget, "hold": hold, "tolerance": tolerance}
    for name, size in sizes.items():
        if size is not None:
            require_positive(name, size)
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
    noise_steps = int(min(tuning.NOISE_STEPS, tuning.NOISE_SHARE * (steps or np.inf)))
    system = CoupledSystem(f, fast, coupling, anchors[0], noise_steps)
    given = (
        anchors,
        fast.z0,
        fast.dt,
        dt,
        epsilon,
        steps,
        tolerance,
        seed,
        hold,
        passes,
        degree,
        terms,
    )
    settings = repr(
        [np.asarray(one).tolist() for one in (*given, candidates.ring, candidates.periods)]
    )

    with seeded(seed):
        model = ReducedModel(system.slow, anchors, dt, candidates, random)
        plan = _first_budget(system, steps, tolerance)
        with working(system, workers) as hands:
            journal = Journal(checkpoint, hands, settings, random)
            with _saying_what_was_kept(journal, plan), closing(Progress(plan)) as progress:

                def count(steps: int) -> None:
                    plan.spend(steps)
                    progress.show()

                dispatch = Dispatch(system, journal, count)
                campaign = Campaign(dispatch, model, plan, epsilon, hold, passes or tuning.PASSES)
                phases = Phases(campaign, journal.remembered, progress)
                closure = _fit(phases, variable_names(labels, anchors.shape[1]))
    assert closure.fit
    closure.fit.raise_warnings()
    return replace(closure, labels=labels)


def _first_budget(system: CoupledSystem, steps: int | None, tolerance: float | None) -> Budget:
    """Once the model has been examined, which takes some steps."""
    routines = system.routines
    routines.examine_noise(system.noise_steps)
    steps = steps and int(steps / (1 + routines.stepper.overhead))
    most = min(tuning.CEILING, tuning.CEILING_UPDATES / len(routines.z0))
    is_slow = routines.stepper.looped or routines.coupling.looped
    budget = Budget(steps, most / tuning.LOOP_PENALTY if is_slow else most, tolerance)
    budget.spend(routines.stepper.steps)
    return budget


@contextmanager
def _saying_what_was_kept(journal: Journal, budget: Budget) -> Iterator[None]:
    def stopped() -> str:
        return f"The fit was stopped after {budget.spent:,} fast steps. {journal.what_was_kept()}"

    try:
        yield
    except KeyboardInterrupt:
        print(stopped(), file=sys.stderr)
        raise KeyboardInterrupt from None
    except Exception as error:
        if isinstance(error, BrokenExecutor):
            raise type(error)(f"{_DEAD_WORKER} {stopped()}") from error
        if type(error).__name__ == "KilledWorker":  # dask's error
            error.add_note(stopped())
        raise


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

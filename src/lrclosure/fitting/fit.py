"""`fit_closure`: check the arguments, and set up the fit. `method.py` has its steps."""

import os
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.checking.doubts import FIRST_SYSTEM
from lrclosure.closures.angles import wrapped
from lrclosure.closures.closure import Closure
from lrclosure.closures.equations import variable_names
from lrclosure.exceptions import InputError
from lrclosure.fitting import tuning
from lrclosure.fitting.cases import Case, checked_anchors, further_cases
from lrclosure.fitting.method import fitted
from lrclosure.fitting.phases import Phases
from lrclosure.fitting.progress import Progress
from lrclosure.fitting.sampling.budget import Budget
from lrclosure.fitting.sampling.bursts import Bursts
from lrclosure.fitting.sampling.campaign import Campaign, Visits
from lrclosure.fitting.sampling.dispatch import Dispatch
from lrclosure.fitting.sampling.journal import Journal
from lrclosure.fitting.sampling.stepping import CoupledSystem
from lrclosure.fitting.sampling.survey import Survey
from lrclosure.fitting.sampling.visits import ReducedModel
from lrclosure.fitting.sampling.workers import require_workers, working
from lrclosure.fitting.slow_equations import SlowEquations
from lrclosure.fitting.terms import Terms, terms_for
from lrclosure.labels import slow_labels
from lrclosure.room import require_room
from lrclosure.steps import FEWEST_PROBING_STEPS, require_count, require_positive
from lrclosure.systems.fast_system import FastSystem, require_fast_system
from lrclosure.systems.sameness import FastPart, require_same_fast_part
from lrclosure.systems.seeding import seeded
from lrclosure.systems.stepper import report_steps

_DEAD_WORKER = (
    "A worker died. The model may have crashed, or the memory may have run out. If your executor "
    'spawns its workers, your script also needs the guard `if __name__ == "__main__":`.'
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
    also: Any = None,
    drives: Any = None,
    workers: int | Executor = 1,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Closure:
    """Fit a polynomial closure with noise to dx/dt = f(x) + coupling, from short runs of the model.

    Each reason to doubt the result is raised as a `TrustWarning`, and kept in `closure.fit`.

    Parameters
    ----------
    f : callable
        The slow tendency without the coupling term.
    fast : FastSystem
    coupling : array or callable
        The matrix Ly of a term Ly z, or a function of (x, z).
    x0 : array
        Any slow state from which the model can start.
    dt : float
        The step of the reduced model.
    epsilon : float
        The slow time that passes in one unit of fast time.
    budget : float, optional
        The most fast time to spend. It is spent in full unless `tolerance` is given too.
    tolerance : float, optional
        The sampling error of the reduced model's statistics at which the fit may stop. The default
        is 0.05.
    translation_invariant : bool
        Whether the slow variables are like sites of a ring.
    seed : int
        It also seeds the global generators of NumPy and numba, for routines with noise.
    states : array, optional
        Further slow states at which the closure must hold, over (state, variable).
    hold : float, optional
        The fast time over which one probe averages the coupling term.
    passes : int, optional
        The rounds of probing, each at the states that the closure of the round before visits.
    degree, terms : int, optional
        The highest degree of any term, and the most terms in the equation of one slow variable.
    periods : list, optional
        The period of each slow variable that is an angle, and None for the others.
    also : list of System, optional
        Further systems that the closure must serve. They may differ from this model in f, x0 and
        dt. If they are given as a dict, a warning names a system by its key.
    drives : list, optional
        Steady drives under which the closure must hold. Each is added to dx/dt, and is one number
        or has one for each slow variable. They apply to the systems of `also` too.
    workers : int or Executor
        The processes that share the runs of the model. They change no result.
    checkpoint : path, optional
        A folder in which the fit keeps its work, so that the same call can go on after a stop.

    Returns
    -------
    Closure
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
    labels, part = slow_labels(x0, 0), FastPart(fast, coupling, epsilon)
    first = Case(FIRST_SYSTEM, f, wrapped(anchors, candidates.periods), dt, part)
    cases = [first, *further_cases(first, x0, candidates.periods, also, drives)]
    given = np.vstack([case.anchors[1:] for case in cases])
    candidates = replace(
        candidates, given_states=given if len(given) else None, is_shared=len(cases) > 1
    )
    values = tuning.FEWEST_KEPT_PROBES * anchors.shape[1]
    require_room(tuning.BYTES_PER_VALUE * values, "The fit", "Close fewer slow variables.")
    steps, random = None if budget is None else int(budget / fast.dt), np.random.default_rng(seed)
    noise_steps = int(min(tuning.NOISE_STEPS, tuning.PRELIMINARY * (steps or np.inf)))
    others = tuple((case.f, case.anchors[0], case.drive) for case in cases[1:])
    system = CoupledSystem(f, fast, coupling, first.anchors[0], noise_steps, others)
    settings: list[Any] = [fast.dt, epsilon, steps, tolerance, seed, hold, passes, degree, terms]
    settings += [
        one for case in cases for one in (case.anchors, case.part.fast.z0, case.dt, case.drive)
    ]
    settings += [candidates.ring, candidates.periods]

    with seeded(seed):
        models = _reduced_models(system, cases, candidates, random)
        plan = _first_budget(system, steps, tolerance)

        def compare_fast_parts(states: list[Array]) -> None:
            for case, x in zip(cases[1:], states[1:], strict=True):
                x = x[np.linspace(0, len(x) - 1, tuning.CHAINS).astype(int)]
                plan.spend(require_same_fast_part(part, case.part, case.name, x, noise_steps))

        compare_fast_parts([case.anchors for case in cases])
        with working(system, workers) as hands:
            identity = repr([np.asarray(one).tolist() for one in settings])
            journal = Journal(checkpoint, hands, identity, random)
            with _saying_what_was_kept(journal, plan), closing(Progress(plan)) as progress:
                surveys = []
                for number, (case, model) in enumerate(zip(cases, models, strict=True)):
                    dispatch = Dispatch(system, journal, progress.spend, number)
                    start = case.anchors[0], np.array(case.part.fast.z0, float)
                    bursts = Bursts(dispatch, epsilon * fast.dt, random, candidates.periods, start)
                    surveys.append(Survey(case.name, model, bursts))

                def after_scouting(visits: Visits) -> None:
                    """Fast parts that agree at x0 may still differ where the systems go."""
                    compare_fast_parts(
                        [
                            visits[one].lasting if one in visits else one.model.anchors
                            for one in surveys
                        ]
                    )

                campaign = Campaign(system, surveys, plan, hold, passes or tuning.PASSES)
                phases = Phases(campaign, journal.remembered, progress)
                closure = fitted(phases, variable_names(labels, anchors.shape[1]), after_scouting)
    report_steps(lambda: plan.spent - system.routines.stepper.steps)  # in compiled code or workers
    assert closure.fit
    closure.fit.raise_warnings()
    return replace(closure, labels=labels)


def _reduced_models(
    system: CoupledSystem, cases: list[Case], terms: Terms, random: np.random.Generator
) -> list[ReducedModel]:
    models = []
    for case, slow in zip(cases, system.equations, strict=True):
        slow = slow._replace(effort=slow.effort // min(len(cases), tuning.MEMBERS))
        models.append(ReducedModel(slow, case.anchors, case.dt, terms, random))
    return models


def _first_budget(system: CoupledSystem, steps: int | None, tolerance: float | None) -> Budget:
    """The budget, less the steps that it takes to examine the model."""
    routines = system.routines
    routines.examine_noise(system.noise_steps)
    steps = steps and int(steps / (1 + routines.stepper.overhead))
    most = min(tuning.CEILING, tuning.CEILING_UPDATES / len(routines.z0))
    if routines.stepper.looped or routines.coupling.looped:
        most /= tuning.LOOP_PENALTY
    budget = Budget(steps, most * len(system.equations) ** 0.5, tolerance)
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

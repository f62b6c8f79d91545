"""The steps of a fit, in their order. docs/fit_method.md explains them."""

from collections.abc import Callable

import numpy as np

from lrclosure.checking.trial import Trial
from lrclosure.closures.closure import Closure
from lrclosure.fitting import tuning
from lrclosure.fitting.checking.diagnosis import Evidence, short_sightedness, weakness
from lrclosure.fitting.checking.report import with_report
from lrclosure.fitting.phases import Candidate, Judgement, Phases, Score
from lrclosure.fitting.sampling.campaign import Visits
from lrclosure.fitting.sampling.survey import Survey

_LEFT_OUT = "It was left out of the fit, so the closure does not serve it. {reason}"
_SPOILS = "With its probes, the closure failed in it and was in doubt in other systems."


def fitted(phases: Phases, names: list[str], after_scouting: Callable[[Visits], None]) -> Closure:
    campaign = phases.campaign

    # Follow simple closures to where the model goes, until one stays among the probed states.
    candidate = phases.scouted(None)
    while not candidate.stayed_within and campaign.budget.may_scout:
        candidate = phases.scouted(candidate)
    after_scouting(candidate.visits)
    campaign.measure_again(candidate.visits)

    candidate = _after_the_passes(phases, candidate)
    if campaign.finds_a_well(candidate.visits):
        candidate = _after_the_passes(phases, phases.drafted(candidate))

    judgement = _with_enough_long_runs(phases, candidate)
    judgement = _without_a_spoiling_system(phases, judgement)
    last_trial = phases.last_trial(judgement.candidate, campaign.surveys[0])
    return _reported(phases, judgement, last_trial, names)


def _after_the_passes(phases: Phases, candidate: Candidate) -> Candidate:
    """Probe at and beside the visited states, fit a draft, and see where the model now goes."""
    while phases.campaign.plan_a_pass(candidate.visits):
        candidate = phases.with_scattered_bursts(candidate)
    return candidate


def _with_enough_long_runs(phases: Phases, candidate: Candidate) -> Judgement:
    """Lengthen the runs until the sampling error is small and the trial is sensitive enough."""
    campaign, budget = phases.campaign, phases.campaign.budget
    failures: dict[Survey, float] = {}
    while True:
        judgement = phases.judged(phases.with_long_runs(candidate))
        candidate, scores = judgement.candidate, judgement.scores
        if phases.restarts_bias(candidate) and budget.grow(budget.spent):
            campaign.stop_restarting()
            continue
        hopeful = {
            key: one for key, one in scores.items() if not _is_hopeless(one, failures.get(key))
        }
        failures = {key: one.trial.excess for key, one in scores.items() if one.trial.excess > 0}
        if not hopeful:
            return judgement
        visits = {survey: candidate.visits[survey] for survey in hopeful}
        wanted = campaign.steps_wanted(visits, *_pooled(list(hopeful.values()), budget.tolerance))
        if any(one.trial.excess > 0 or one.sampling_error is None for one in hopeful.values()):
            wanted = max(wanted, budget.spent)
        if wanted <= 0 or not budget.grow(wanted):
            return judgement


def _is_hopeless(score: Score, earlier_failure: float | None) -> bool:
    """More probes may correct a closure that fails, unless it is far off or they did not help."""
    error = score.sampling_error
    if earlier_failure is None:
        return error is not None and score.trial.excess > max(error, tuning.HOPELESS)
    return score.trial.excess > max(error or 0, earlier_failure / 2)


def _pooled(scores: list[Score], tolerance: float) -> tuple[float, float]:
    """The sampling error and the weakness of the typical system, unless the worst is far worse."""
    errors = np.array([one.sampling_error or 0 for one in scores])
    allowed = min(len(errors) ** tuning.WORST_OF_MANY, tuning.UNCERTAIN / tuning.TOLERANCE)
    error = max(np.median(errors), errors.max() / allowed)
    weak = [
        max(weakness(trial, tolerance, len(scores)), short_sightedness(trial, own, tolerance))
        for trial, own in scores
    ]
    return float(error), float(np.median(weak))


def _without_a_spoiling_system(phases: Phases, judgement: Judgement) -> Judgement:
    """The probes of a system that no closure can serve may bend the closure of the others."""
    campaign, visits = phases.campaign, judgement.candidate.visits
    doubtful = _in_doubt(judgement)
    failing = [one for one in doubtful if judgement.scores[one].trial.excess > 0]
    if len(doubtful) < 2 or not failing:
        return judgement
    worst = max(
        failing,
        key=lambda one: (not visits[one].stayed_within, judgement.scores[one].trial.excess),
    )
    place = campaign.surveys.index(worst)
    campaign.surveys.remove(worst)
    without = _with_enough_long_runs(phases, judgement.candidate)
    if len(_in_doubt(without)) < len(doubtful) - 1:
        campaign.given_up[worst.name] = _SPOILS
        return without
    campaign.surveys.insert(place, worst)
    return judgement


def _in_doubt(judgement: Judgement) -> list[Survey]:
    scores = judgement.scores.items()
    return [key for key, one in scores if one.trial.excess > 0 or one.error > tuning.UNCERTAIN]


def _reported(
    phases: Phases, judgement: Judgement, last_trial: Trial | None, names: list[str]
) -> Closure:
    campaign, (found, visits), evidence = phases.campaign, judgement.candidate, {}
    for survey in campaign.surveys:
        assert survey.long_runs
        trial, error = judgement.scores[survey]
        evidence[survey.name] = Evidence(
            survey.model, names, survey.probes, visits[survey], survey.long_runs, trial, error,
            campaign.cost(error), last_trial if survey is campaign.surveys[0] else None,
            len(campaign.surveys),
        )  # fmt: skip
    left_out = {name: _LEFT_OUT.format(reason=why) for name, why in campaign.given_up.items()}
    return with_report(found, campaign.probes, evidence, judgement.resamples, left_out)

"""The phases of a fit, which join its probes, estimates and checks. `method.py` orders them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lrclosure.checking.climate import FEWEST_SAMPLES
from lrclosure.checking.trial import Trial
from lrclosure.closures.closure import Closure
from lrclosure.closures.resamples import Resamples
from lrclosure.fitting import tuning
from lrclosure.fitting.checking.resampling import resampled, sampling_error
from lrclosure.fitting.checking.surprises import restart_factor
from lrclosure.fitting.estimating.estimate import Estimate, estimate
from lrclosure.fitting.progress import Progress
from lrclosure.fitting.sampling.campaign import Campaign, Visits
from lrclosure.fitting.sampling.survey import Survey
from lrclosure.fitting.sampling.visits import Visit, with_more_noise
from lrclosure.fitting.terms import Terms


class Candidate(NamedTuple):
    """A closure, and where the reduced model of each system goes with it."""

    found: Estimate
    visits: Visits

    @property
    def stayed_within(self) -> bool:
        return all(visit.stayed_within for visit in self.visits.values())


class Score(NamedTuple):
    """How well a closure does in one system."""

    trial: Trial
    sampling_error: float | None  # None if the reduced model strays or blows up

    @property
    def error(self) -> float:
        return 1.0 if self.sampling_error is None else self.sampling_error


class Judgement(NamedTuple):
    candidate: Candidate
    scores: dict[Survey, Score]
    resamples: Resamples | None


@dataclass(frozen=True)
class Phases:
    """`do` calls a function and keeps its result in the checkpoint."""

    campaign: Campaign
    do: Callable[..., Any]
    progress: Progress

    def scouted(self, before: Candidate | None) -> Candidate:
        campaign = self.campaign
        self.progress.begin("scouting")
        visits = (
            before.visits if before else {one: one.model.at_anchors for one in campaign.surveys}
        )
        campaign.scout(visits)
        # There are few bursts so far, and a closure with many terms would lead astray.
        probes = campaign.probes
        count = max(tuning.FEW_TERMS, int(np.count_nonzero(probes.position == 0)) // 2)
        terms = campaign.terms.simplest(count).for_a_draft()
        found = self.do(estimate, probes, terms, campaign.dt, before and before.found)
        return self._visited(found, visits, is_scouting=campaign.budget.may_scout)

    def with_scattered_bursts(self, before: Candidate) -> Candidate:
        self.progress.begin("probing")
        self.campaign.scatter(before.visits)
        return self.drafted(before)

    def drafted(self, before: Candidate) -> Candidate:
        return self._fitted(self.campaign.terms.for_a_draft(), before)

    def with_long_runs(self, before: Candidate) -> Candidate:
        self.progress.begin("probing")
        self.campaign.run_long(before.visits)
        return self._fitted(self.campaign.terms, before)

    def judged(self, candidate: Candidate) -> Judgement:
        (found, visits), surveys = candidate, self.campaign.surveys
        self.progress.begin("trial")
        halves, resamples = self.do(resampled, self.campaign.probes, self.campaign.terms, found)
        scores = {}
        for one in surveys:
            assert one.long_runs
            runs, setting = one.long_runs, (one.probes, visits[one])
            arguments = found.closure, runs.paths, *setting, runs.unbroken, len(surveys)
            trial = self.do(one.model.trial, *arguments)
            scores[one] = Score(trial, self.do(sampling_error, one.model, halves, *setting))
        self.progress.note_error(max(score.error for score in scores.values()))
        return Judgement(candidate, scores, resamples)

    def last_trial(self, candidate: Candidate, survey: Survey) -> Trial | None:
        """Try the closure against runs by the method of `run_full`, to check the bursts."""
        self.progress.begin("trial")
        assert survey.long_runs
        steps = self.campaign.budget.for_last_trial()
        paths = survey.bursts.as_full_runs(survey.long_runs, steps, survey.timing, survey.model.dt)
        if not len(paths) or paths.shape[1] <= FEWEST_SAMPLES:
            return None
        setting = paths, survey.probes, candidate.visits[survey], 0, tuning.LAST_TRIALS
        found: Trial = self.do(survey.model.trial, candidate.found.closure, *setting)
        return found

    def restarts_bias(self, candidate: Candidate) -> bool:
        return any(
            restart_factor(candidate.found.closure, one.long_runs, one.model, visit)
            for one, visit in candidate.visits.items()
            if one.long_runs
        )

    def _fitted(self, terms: Terms, before: Candidate) -> Candidate:
        self.progress.begin("fitting")
        found = self.do(estimate, self.campaign.probes, terms, self.campaign.dt, before.found)
        return self._visited(found, before.visits)

    def _visited(self, found: Estimate, before: Visits, is_scouting: bool = False) -> Candidate:
        visits = {
            one: before[one]
            if is_scouting and before[one].stayed_within  # it waits for the other systems
            else self.do(self._visit, one, found.closure, before[one], is_scouting)
            for one in self.campaign.surveys
        }
        return Candidate(found, visits)

    def _visit(self, survey: Survey, closure: Closure, before: Visit, is_scouting: bool) -> Visit:
        """Scouts get more noise, to find what lies beyond a rare excursion, like another well."""
        most = self.campaign.budget.ceiling / tuning.VISIT_STEPS
        scouted = before.scouted
        if is_scouting and closure.noise:
            noisier = with_more_noise(closure)
            before = survey.model.visit(noisier, survey.probes, before, most, brief=True)
            scouted = before.lasting
            if not before.stayed_within:
                return before._replace(scouted=scouted)
        return survey.model.visit(closure, survey.probes, before, most)._replace(scouted=scouted)

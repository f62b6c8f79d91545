"""The phases of a fit, which join its probes, estimates and checks. `fit.py` orders them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from lrclosure.fitting import tuning
from lrclosure.fitting.checking.checks import Trial, against_coupled, sampling_error
from lrclosure.fitting.checking.mending import simpler_that_does_better
from lrclosure.fitting.checking.surprises import restart_factor
from lrclosure.fitting.estimating.estimate import Estimate, estimate, revised
from lrclosure.fitting.progress import Progress
from lrclosure.fitting.sampling.bursts import Round
from lrclosure.fitting.sampling.campaign import Campaign, TrialRuns
from lrclosure.fitting.sampling.probes import Probes
from lrclosure.fitting.sampling.traps import traps
from lrclosure.fitting.sampling.visits import Visit
from lrclosure.fitting.terms import Terms


class Candidate(NamedTuple):
    """A closure, what it was fitted to, and where the reduced model goes with it."""

    found: Estimate
    terms: Terms
    probes: Probes
    visit: Visit


class Verdict(NamedTuple):
    candidate: Candidate
    coupled: TrialRuns
    trial: Trial


@dataclass(frozen=True)
class Phases:
    """What goes through `do` is kept in the checkpoint, as every burst is."""

    campaign: Campaign
    do: Callable[..., Any]
    progress: Progress

    def scouted(self, before: Candidate | None) -> Candidate:
        campaign, anchors = self.campaign, self.campaign.model.anchors
        self.progress.begin("scouting")
        visit = before.visit if before else Visit(anchors, anchors, anchors)
        probes = campaign.scout(visit)
        terms, guess = campaign.simple_terms(probes), before.found if before else None
        found = self.do(estimate, probes, terms, campaign.model.dt, guess)
        visit = self.do(campaign.stirred_visit, found.closure, probes, visit)
        return Candidate(found, terms, probes, visit)

    def probed(self, before: Candidate) -> Probes:
        self.progress.begin("probing")
        return self.campaign.probe(before.visit)

    def fitted(self, probes: Probes, terms: Terms, before: Candidate) -> Candidate:
        self.progress.begin("fitting")
        found = self.do(estimate, probes, terms, self.campaign.model.dt, before.found)
        return self._visited(before._replace(found=found, terms=terms, probes=probes))

    def without_traps(self, one: Candidate) -> Candidate:
        """Probe wherever the reduced model gets stuck. A true state stays, and a false one goes."""
        campaign = self.campaign
        for _ in range(tuning.TRAP_ROUNDS if campaign.may_probe_traps else 0):
            stuck = self.do(traps, campaign.model, one.found.closure, one.probes, one.visit)
            if not len(stuck):
                break
            probes = campaign.probe_traps(stuck, one.visit)
            found = self.do(revised, one.found, probes, one.terms)
            one = self._visited(one._replace(found=found, probes=probes))
        return one

    def _visited(self, one: Candidate) -> Candidate:
        visit = self.do(self.campaign.visit, one.found.closure, one.probes, one.visit)
        return one._replace(visit=visit)

    def sampling_error(self, one: Candidate) -> float | None:
        model = self.campaign.model
        error: float | None = self.do(sampling_error, model, one.probes, one.found, one.visit)
        self.progress.note_error(error)
        return error

    def tried(self, one: Candidate) -> Verdict:
        """A trial that is too short to tell is followed by a longer one.

        Its runs become probes first, unless nothing suggests that the closure needs more.
        """
        campaign = self.campaign
        while True:
            self.progress.begin("trial")
            coupled = campaign.trial_runs(one.visit)
            trial = self.do(self._against, coupled.runs, one, one.found)
            sharp = coupled.steps * (trial.chance / tuning.SHARP_TRIAL) ** 2
            wanted = max(coupled.wanted_steps, sharp)
            if trial.unbroken or wanted < coupled.steps or not campaign.budget.add_trial(wanted):
                return Verdict(one, coupled, trial)
            if trial.leaves_room or not campaign.budget.has_settled:
                one = self.fitted(campaign.keep(coupled, one.visit), one.terms, one)
                one = self.without_traps(one)

    def _against(self, runs: Round, one: Candidate, found: Estimate) -> Trial:
        model = self.campaign.model
        return against_coupled(
            model, found.closure, one.probes, runs.paths, one.visit, runs.unbroken
        )

    def simplified(self, verdict: Verdict) -> Verdict:
        """A simpler closure that does better gets a fresh trial, if the budget has room."""
        (one, coupled, trial), dt = verdict, self.campaign.model.dt
        tried = partial(self._against, coupled.runs, one)
        arguments = one.found, one.probes, one.terms, dt, trial, tried
        if not (simpler := self.do(simpler_that_does_better, *arguments)):
            return verdict
        other = self._visited(one._replace(found=simpler.found, terms=simpler.terms))
        if not self.campaign.budget.add_trial(coupled.steps / 2):
            return Verdict(other, coupled, simpler.trial)
        return self._better(verdict, self.tried(other))

    def without_restarts(self, verdict: Verdict) -> Verdict:
        """Fit runs from x0 and z0 alone, in case restarts leave a lasting mark on z."""
        one, budget = verdict.candidate, self.campaign.budget
        runs, model = verdict.coupled.runs, self.campaign.model
        marked = restart_factor(one.found.closure, runs, model, one.visit)
        if not ((marked or verdict.trial.leaves_room) and budget.add_trial(budget.spent / 2)):
            return verdict
        self.progress.begin("probing")
        other = self.fitted(self.campaign.without_restarts(), one.terms, one)
        return self._better(verdict, self.tried(other), old_is_suspect=bool(marked))

    def _better(self, old: Verdict, new: Verdict, old_is_suspect: bool = False) -> Verdict:
        """The old closure meets the new runs too. If they miss its fault, they prove nothing.

        Where its probes are known to be at fault, it is the old one that must prove the better.
        """
        again = self.do(self._against, new.coupled.runs, new.candidate, old.candidate.found)
        shows_the_fault = again.error.size > old.trial.error.size / 2
        is_proven = shows_the_fault and new.trial.beats(again)
        if is_proven or (old_is_suspect and not again.beats(new.trial)):
            return new
        if old.trial.leaves_room and old.trial.excess > again.excess:
            return old
        return Verdict(old.candidate, new.coupled, again)

"""The phases of a fit, which join its probes, estimates and checks. `fit.py` orders them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from lrclosure.fitting import tuning
from lrclosure.fitting.checking.resampling import Resampling, resampling
from lrclosure.fitting.checking.surprises import restart_factor
from lrclosure.fitting.checking.trial import Trial, against_coupled
from lrclosure.fitting.estimating.estimate import Estimate, estimate, revised
from lrclosure.fitting.progress import Progress
from lrclosure.fitting.sampling.campaign import Campaign
from lrclosure.fitting.sampling.probes import Probes
from lrclosure.fitting.sampling.traps import traps
from lrclosure.fitting.sampling.visits import Visit
from lrclosure.fitting.terms import Terms


class Candidate(NamedTuple):
    """A closure, what it was fitted to, and where the reduced model goes with it."""

    found: Estimate
    probes: Probes
    visit: Visit


class Verdict(NamedTuple):
    trial: Trial
    resampling: Resampling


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
        return Candidate(
            found, probes, self.do(campaign.stirred_visit, found.closure, probes, visit)
        )

    def with_scattered_bursts(self, before: Candidate) -> Candidate:
        self.progress.begin("probing")
        probes = self.campaign.scatter(before.visit)
        return self._fitted(probes, self.campaign.model.terms.for_a_draft(), before)

    def with_long_runs(self, before: Candidate) -> Candidate:
        self.progress.begin("probing")
        probes = self.campaign.run_long(before.visit)
        candidate = self._without_traps(self._fitted(probes, self.campaign.model.terms, before))
        self.campaign.finish_long_runs()
        return candidate

    def _fitted(self, probes: Probes, terms: Terms, before: Candidate) -> Candidate:
        self.progress.begin("fitting")
        found = self.do(estimate, probes, terms, self.campaign.model.dt, before.found)
        return self._visited(found, probes, before.visit)

    def _without_traps(self, one: Candidate) -> Candidate:
        """Probe wherever the reduced model gets stuck. A true state stays, and a false one goes."""
        campaign = self.campaign
        for _ in range(tuning.TRAP_ROUNDS):
            if not campaign.may_probe_traps:
                break
            stuck = self.do(traps, campaign.model, one.found.closure, one.probes, one.visit)
            if not len(stuck):
                break
            probes = campaign.probe_traps(stuck, one.visit)
            found = self.do(revised, one.found, probes, campaign.model.terms)
            one = self._visited(found, probes, one.visit)
        return one

    def _visited(self, found: Estimate, probes: Probes, before: Visit) -> Candidate:
        return Candidate(found, probes, self.do(self.campaign.visit, found.closure, probes, before))

    def judged(self, one: Candidate) -> Verdict:
        model, runs = self.campaign.model, self.campaign.long_runs
        self.progress.begin("trial")
        resampled = self.do(resampling, model, one.probes, one.found, one.visit)
        self.progress.note_error(resampled.error)
        trial = self.do(against_coupled, model, one.found.closure, one.probes, runs, one.visit)
        return Verdict(trial, resampled)

    def restarts_bias(self, one: Candidate) -> bool:
        campaign = self.campaign
        return bool(
            restart_factor(one.found.closure, campaign.long_runs, campaign.model, one.visit)
        )

"""The simpler closures that a fit tries by itself, if its own has done badly in the trial."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from lrclosure.fitting import tuning
from lrclosure.fitting.checking.checks import Trial
from lrclosure.fitting.estimating.estimate import Estimate, estimate
from lrclosure.fitting.sampling.probes import Probes
from lrclosure.fitting.terms import Terms


class Simpler(NamedTuple):
    found: Estimate
    terms: Terms
    trial: Trial


def simpler_that_does_better(
    found: Estimate,
    probes: Probes,
    terms: Terms,
    dt: float,
    trial: Trial,
    tried: Callable[[Estimate], Trial],
) -> Simpler | None:
    """With noise of constant size, even after a near miss; after a failure, with a low degree too.

    `tried` gives a closure the same trial that `found` has had.
    """
    if not trial.leaves_room:
        return None
    options, noise = [], found.closure.noise
    if noise and noise.log_size:
        options.append(replace(terms, for_noise=False))
    degree = max((len(term) for own in found.choice for term in own), default=0)
    if degree > tuning.FIRST_DEGREE and trial.excess > 0:
        options.append(replace(terms.up_to(tuning.FIRST_DEGREE), for_noise=False))
    for own in options:
        simpler = estimate(probes, own, dt, found)
        if (its_trial := tried(simpler)).excess <= 0 and its_trial.beats(trial):
            return Simpler(simpler, own, its_trial)
    return None

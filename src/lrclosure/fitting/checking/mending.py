"""What a fit tries by itself when its closure has failed the trial."""

from collections.abc import Callable
from dataclasses import replace

from lrclosure.fitting import tuning
from lrclosure.fitting.checking.checks import Trial
from lrclosure.fitting.estimating.estimate import Estimate, estimate
from lrclosure.fitting.sampling.probes import Probes
from lrclosure.fitting.terms import Terms


def simpler_that_passes(
    found: Estimate, probes: Probes, terms: Terms, dt: float, tried: Callable[[Estimate], Trial]
) -> Estimate | None:
    """First with noise of constant size, and then with a low degree too."""
    options, noise = [], found.closure.noise
    if noise and noise.log_size:
        options.append(replace(terms, for_noise=False))
    if any(len(term) > tuning.FIRST_DEGREE for own in found.choice for term in own):
        options.append(replace(terms.up_to(tuning.FIRST_DEGREE), for_noise=False))
    simpler = (estimate(probes, own, dt, found) for own in options)
    return next((one for one in simpler if tried(one).excess <= 0), None)

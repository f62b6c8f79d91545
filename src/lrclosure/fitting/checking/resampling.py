"""The sampling error of a fit, from closures that are fitted to random halves of its probes."""

from dataclasses import replace

import numpy as np

from lrclosure.arrays import Array
from lrclosure.checking.climate import Ruler, sampling_stride
from lrclosure.checking.sensitivity import distance_within_pairs
from lrclosure.closures.closure import Closure
from lrclosure.closures.resamples import Resamples
from lrclosure.fitting import tuning
from lrclosure.fitting.estimating.estimate import Drift, Estimate
from lrclosure.fitting.sampling.probes import Probes
from lrclosure.fitting.sampling.visits import ReducedModel, Visit
from lrclosure.fitting.terms import Terms, by_degree


def halves(probes: Probes) -> Array:
    """Over (half, block of probes): one if the half has the block. Halves come in opposite pairs.

    A half has one of every two neighbouring blocks, so that it has probes from every round.
    """
    neighbours = max(1, min(tuning.BLOCKS, len(probes.x)) // 2)
    has_first = np.random.default_rng(0).integers(2, size=(tuning.RESAMPLES, neighbours))
    half = np.stack([has_first, 1 - has_first], axis=-1).reshape(tuning.RESAMPLES, -1)
    return np.stack([half, 1 - half], axis=1).reshape(2 * tuning.RESAMPLES, -1).astype(float)


def resampled(
    probes: Probes, terms: Terms, found: Estimate
) -> tuple[list[Closure], Resamples | None]:
    """The closures of all the halves, and those that are kept with the fit.

    They have the simplest terms too, since other probes might have selected those.
    """
    noise, subsets = found.closure.noise, halves(probes)
    assert noise
    drift = Drift(probes, terms).given(noise)
    residuals = drift.residuals(drift.regression.draft(found.choice))
    sums = residuals.long_run_variances(subsets.shape[1])
    whole, *variances = (
        terms.pooled(one[:-1] / max(one[-1], 1)).mean(axis=0)
        for one in [sums.sum(axis=0), *(subsets @ sums)]
    )
    ratios = np.array(variances) / np.maximum(whole, tuning.TINY)
    ratios = ratios.clip(1 / tuning.RESAMPLED_NOISE, tuning.RESAMPLED_NOISE)
    factors = np.array([terms.by_variable(np.sqrt(ratio)) for ratio in ratios])
    wider = [sorted({*own, *terms.basic(k)}, key=by_degree) for k, own in enumerate(found.choice)]
    by_half = drift.regression.solve_on(wider, subsets, ratios)
    closures = [
        replace(drift.closure(equations, found.closure.matrix), noise=noise.scaled(factor))
        for equations, factor in zip(by_half, factors, strict=True)
    ]
    # One half of each pair is kept, since the opposite half only mirrors its error.
    return closures, Resamples.of(found.closure, closures[::2], factors[::2], probes.x)


def sampling_error(
    model: ReducedModel, closures: list[Closure], probes: Probes, visit: Visit
) -> float | None:
    """How far the reduced model's statistics would move if the probes were drawn again.

    The closures of two opposite halves lie twice as far apart as that.
    """
    if not visit.stayed_within:
        return None
    terms, members = model.terms, tuning.MEMBERS
    steps = _run_length(model, closures[0], probes, visit)
    stride, lags = sampling_stride(visit.decay, (members, steps, terms.slow), terms.ring)
    samples, width = steps // stride, terms.width(probes.x)
    apart = distance_within_pairs(
        lambda closure, x: model.run(closure, x, stride * model.dt, samples, 0)[:, samples // 8 :],
        list(zip(closures[::2], closures[1::2], strict=True)),
        np.resize(visit.ends, (members, terms.slow)),
        lambda runs: Ruler(runs, min(lags, samples // 4), width, terms.ring),
    )
    return None if apart is None else apart / 2


def _run_length(model: ReducedModel, closure: Closure, probes: Probes, visit: Visit) -> int:
    """The steps of each member, in the runs that compare the closures of the halves."""
    count, telling = len(probes.x) / tuning.MEMBERS, tuning.RUN_DECAYS * visit.decay
    # Rare changes of regime may decide the statistics, and only far longer runs show those. So the
    # pairs together may take as many steps as a visit.
    for_rare_changes = model.slow.effort / tuning.VISIT_EFFORT / tuning.RESAMPLES
    wanted = max(count * probes.span / model.dt, telling, for_rare_changes)
    # A step for each probe costs about as much as the regression, so a large fit can afford it.
    affordable = max(model.effort(closure) / tuning.MEMBERS / 4, min(count, telling))
    return int(max(min(wanted, affordable), 2 * tuning.VISIT_SAMPLES))

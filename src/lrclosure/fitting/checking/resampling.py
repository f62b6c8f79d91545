"""The sampling error of a fit, from closures that are fitted to random halves of its probes."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.closures.resamples import Resamples
from lrclosure.fitting import tuning
from lrclosure.fitting.climate import Climate, Ruler, distance, sampling_stride
from lrclosure.fitting.estimating.estimate import Drift, Estimate
from lrclosure.fitting.sampling.probes import Probes
from lrclosure.fitting.sampling.visits import ReducedModel, Visit
from lrclosure.fitting.terms import Terms, by_degree


class Resampling(NamedTuple):
    error: float | None  # None if the reduced model strays or blows up
    resamples: Resamples | None


def halves(probes: Probes) -> Array:
    """Over (half, block of probes): one if the half has the block. Halves come in opposite pairs.

    A half has one of every two neighbouring blocks, so that it has probes from every round.
    """
    neighbours = max(1, min(tuning.BLOCKS, len(probes.x)) // 2)
    has_first = np.random.default_rng(0).integers(2, size=(tuning.RESAMPLES, neighbours))
    half = np.stack([has_first, 1 - has_first], axis=-1).reshape(tuning.RESAMPLES, -1)
    return np.stack([half, 1 - half], axis=1).reshape(2 * tuning.RESAMPLES, -1).astype(float)


def _fitted_to_halves(probes: Probes, terms: Terms, found: Estimate) -> tuple[list[Closure], Array]:
    """The closures, and the factors by which their noise differs.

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
    closures = map(drift.closure, drift.regression.solve_on(wider, subsets, ratios))
    pairs = zip(closures, factors, strict=True)
    return [replace(closure, noise=noise.scaled(own)) for closure, own in pairs], factors


def resampling(model: ReducedModel, probes: Probes, found: Estimate, visit: Visit) -> Resampling:
    closures, factors = _fitted_to_halves(probes, model.terms, found)
    kept = closures[::2]  # the opposite half only mirrors a half's error
    constants, polynomials = [one.constant for one in kept], [one.polynomial for one in kept]
    error = _sampling_error(model, probes, closures, visit) if visit.stayed_within else None
    return Resampling(error, Resamples.of(constants, polynomials, factors[::2]))


def _sampling_error(
    model: ReducedModel, probes: Probes, closures: list[Closure], visit: Visit
) -> float | None:
    """How far the reduced model's statistics would move if the probes were drawn again.

    The closures of two opposite halves lie twice as far apart as that. Their runs share their
    noise. Chaos still parts such runs, so a twin of the first run shows how much to take off.
    """
    terms, members = model.terms, tuning.MEMBERS
    wanted = max(len(probes.x) * probes.span / model.dt / members, tuning.RUN_DECAYS * visit.decay)
    affordable = model.effort(closures[0]) / members / 4
    steps = max(min(wanted, affordable), 2 * tuning.VISIT_SAMPLES)
    stride, lags = sampling_stride(visit.decay, (members, int(steps), terms.slow), terms)
    x, samples = np.resize(visit.ends, (members, terms.slow)), int(steps / stride)

    climates: list[Climate] = []
    twin = closures[0], x + tuning.KICK * (np.roll(x, 1, axis=0) - x)
    for closure, start in [*((closure, x) for closure in closures), twin]:
        run = model.run(closure, start, stride * model.dt, samples, 0)[:, samples // 8 :]
        if not np.isfinite(run).all():
            return None
        if not climates:
            ruler = Ruler(run, min(lags, samples // 4), terms.width(probes.x), terms)
        climates.append(ruler.climate(run))
    by_chaos = distance(climates[0], climates.pop()).size ** 2
    pairs = zip(climates[::2], climates[1::2], strict=True)
    apart = np.mean([distance(*pair).size ** 2 for pair in pairs])
    return float(np.sqrt(max(apart - by_chaos, apart / 4)) / 2)

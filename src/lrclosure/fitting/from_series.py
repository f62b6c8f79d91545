"""The fit of `method.py`, with its probes and its trial taken from a recorded run."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.checking.climate import FEWEST_SAMPLES
from lrclosure.closures.closure import Closure
from lrclosure.closures.equations import TIME_UNIT, variable_names
from lrclosure.exceptions import InputError
from lrclosure.fitting import tuning
from lrclosure.fitting.checking.diagnosis import Evidence
from lrclosure.fitting.checking.report import with_report
from lrclosure.fitting.checking.resampling import resampled, sampling_error
from lrclosure.fitting.checking.series_faults import jumps_in, series_fault
from lrclosure.fitting.estimating.estimate import estimate
from lrclosure.fitting.sampling.budget import Cost, times_more
from lrclosure.fitting.sampling.bursts import Round
from lrclosure.fitting.sampling.recorded import recorded_probes, spacing, windows
from lrclosure.fitting.sampling.timing import memory_in_blocks
from lrclosure.fitting.sampling.visits import ReducedModel, some
from lrclosure.fitting.slow_equations import slow_equations
from lrclosure.fitting.terms import terms_for
from lrclosure.labels import Labels, along, label
from lrclosure.series.series import Series


def fit_to_series(
    f: Any,
    series: Series,
    ring: bool,
    degree: int | None = None,
    most_terms: int | None = None,
    periods: Any = None,
) -> Closure:
    if series.samples < FEWEST_SAMPLES or series.members * series.samples < tuning.FEWEST_IN_ALL:
        raise InputError(
            f"The series has only {series.samples} times. Give {tuning.FEWEST_IN_ALL} or more, and "
            "better a hundred times that."
        )
    terms = terms_for(series.variables, ring, degree, most_terms, periods)
    slow = slow_equations(f, next(series.chunks(0, 0, 1))[0])
    samples = windows(series, terms)
    gaps, jumping = spacing(samples, terms), jumps_in(samples)
    del samples
    probes, paths = recorded_probes(series, slow.f, gaps.hold, terms)

    # A first, simple fit shows for how many probes the fast variables remember.
    simple = replace(terms.simplest(tuning.LIBRARY), for_noise=False, is_draft=True)
    draft = estimate(replace(probes, coupled=False), simple, probes.span)
    residual = (probes.coupling - draft.closure(probes.x)).reshape(len(paths), -1, terms.slow)
    memory = memory_in_blocks(residual.swapaxes(0, 1), terms)
    lags = min(
        1 + round(tuning.LEAD_IN * (memory - 1)), int(tuning.MEMORY_LAGS * residual.shape[1])
    )
    probes = replace(probes, lags=lags)
    found = estimate(probes, terms, probes.span, draft)

    random = np.random.default_rng(0)
    states = some(probes.x, tuning.MEMBERS, random)
    model = ReducedModel(slow, states, probes.span, terms, random)
    visit = model.visit(found.closure, probes, model.at_anchors)
    runs = Round(probes, _trial_runs(paths, tuning.RUN_DECAYS * visit.decay, slow.effort))
    trial = model.trial(found.closure, runs.paths, probes, visit)
    halves, resamples = resampled(probes, terms, found)
    error = sampling_error(model, halves, probes, visit)

    time, labels = len(probes.x) * probes.span, _labels(series)
    lack = f"The series is too short: with a time of {time:.3g}"
    remedy = f"a series {times_more(error):.0f} times as long"
    cost = Cost(time, probes.span, (memory - 1) * probes.span, lack, remedy)
    names = ["x"] * terms.slow if terms.ring else variable_names(labels, terms.slow)
    evidence = Evidence(model, names, probes, visit, runs, trial, error, cost)
    closure = with_report(found, probes, {"the series": evidence}, resamples)
    assert closure.fit
    surprise = probes.coupling.reshape(residual.shape) - closure(paths[:, :-1])
    fault = series_fault(jumping, gaps, surprise, names, series.dt)  # other doubts would mislead
    fit = replace(
        closure.fit, warnings=(fault,) if fault else closure.fit.warnings, from_series=True
    )
    fit.raise_warnings()
    return replace(closure, fit=fit, labels=labels)


def _trial_runs(paths: Array, wanted_length: int, most_steps: int) -> Array:
    """Pieces of the (stretch, time, variable) `paths`, spread evenly over them."""
    stretches, times, variables = paths.shape
    length = min(wanted_length, min(stretches * times, most_steps) // tuning.MEMBERS)
    length = min(max(length, FEWEST_SAMPLES), times)
    runs = paths[:, : times // length * length].reshape(-1, length, variables)
    return runs[:: 1 + len(runs) * length // (most_steps + 1)]


def _labels(series: Series) -> Labels:
    """Its coordinates, or else its names, unless they are the z[k] of a plain array."""
    labels = along(series.labels, "variable")
    if not labels and not all(re.fullmatch(r"z(\[.*\])?", name) for name in series.names):
        labels = {"slow_name": label("slow", series.names, "slow_name", {})}
    found = {name: one._replace(dimensions="slow") for name, one in labels.items()}
    if series.time_units:
        found[TIME_UNIT] = label("", series.time_units, "unit of time in dx/dt", {})
    return found

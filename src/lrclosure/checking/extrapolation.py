"""Warn of a run that goes where its fitted closure is so poorly known that the run is in doubt.

A fit keeps closures from random halves of its probes. Continued as polynomials beyond the fitted
range, these show how little is known at the states of a run. If they differ much more there than at
the probes, a part of the run is repeated with each difference, to see what that does to the run.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.checking import climate
from lrclosure.checking.sensitivity import distance_within_pairs
from lrclosure.closures.closure import Closure
from lrclosure.closures.fit_report import MOST_OUTSIDE
from lrclosure.exceptions import TrustWarning, warn

STATES_TO_JUDGE = 1000  # of a run
_MOST_DOUBT = 0.15  # a distance between statistics, on a scale from 0 to 1
_SAMPLES = 2048  # of a repeated run, at most


class Rerun(NamedTuple):
    """How to repeat a part of a run, with its drive."""

    # (closure, states, their step in the run, steps between samples, samples) -> the samples
    run: Callable[[Closure, Array, int, int, int], Array]
    most_steps: int
    members: slice = slice(None)


def warn_if_in_doubt(closure: Closure, states: Array, steps: int, rerun: Rerun) -> None:
    """`states` are over (member, sample, variable), evenly spread over a run of so many `steps`."""
    if (fit := closure.fit) is None or not states.size:
        return
    if fit.resamples is None:
        fit.warn_if_outside(states)
        return
    states = states[:, :: 1 + states[..., 0].size // STATES_TO_JUDGE]
    with np.errstate(all="ignore"):
        differences = fit.resamples.differences(closure.constant, closure.polynomial, states)
        is_unusual = ~(np.sqrt(np.mean(differences**2, axis=0)) <= fit.resamples.usual_difference)
    shares = is_unusual.mean(axis=(0, 1))
    if shares.max() <= MOST_OUTSIDE:
        return

    # Repeat the part of the run in which the closure is least known.
    samples, length = states.shape[1], min(steps, rerun.most_steps)
    count = max(1, samples * length // steps)
    unusual = is_unusual[rerun.members, :, shares.argmax()].sum(axis=0)
    sums = np.convolve(unusual, np.ones(count), "valid")
    first = len(sums) - 1 - int(sums[::-1].argmax())
    part = slice(first + count // 2, None) if count > samples / 2 else slice(None)
    with np.errstate(all="ignore"):
        others = [_changed(closure, states[:, part], one[:, part]) for one in differences]
        doubt = _doubt(
            closure, others, states[rerun.members, first], first * steps // samples, length, rerun
        )
    if doubt > _MOST_DOUBT:
        warn(
            f"The run spends {shares.max():.0%} of its time outside the states where the closure "
            f"is well known. Closures that fit the probes equally well change its statistics by "
            f"{doubt:.2f}, on a scale from 0 to 1. {fit.remedy_for_a_run}",
            TrustWarning,
        )


def _changed(closure: Closure, states: Array, difference: Array) -> Closure | None:
    """With each variable's `difference` added as a straight line in that variable.

    The continued polynomial itself would blow up in any rare excursion. None if it overflows.
    """
    assert closure.polynomial
    basis = closure.polynomial.basis
    axes = (0, 1, 2) if basis.ring else (0, 1)
    centre, mean = states.mean(axis=axes), difference.mean(axis=axes)
    variance = states.var(axis=axes) + (climate.FINEST * (basis.upper - basis.lower)) ** 2
    slope = np.mean((states - centre) * (difference - mean), axis=axes) / variance
    slope[basis.angles] = 0
    constant = closure.constant + mean + slope * (closure.x_star - centre)
    if not np.isfinite(constant).all():
        return None
    return replace(closure, constant=constant, matrix=closure.matrix + np.diag(slope), fit=None)


def _doubt(
    closure: Closure, others: list[Closure | None], x: Array, first: int, steps: int, rerun: Rerun
) -> float:
    assert closure.polynomial
    basis, stride = closure.polynomial.basis, 1 + steps // _SAMPLES
    samples = max(steps // stride, 4)

    def run(own: Closure, start: Array) -> Array:
        return rerun.run(own, start, first, stride, samples)[:, samples // 4 :]

    def ruler_for(runs: Array) -> climate.Ruler:
        width = basis.upper - basis.lower
        decay = climate.decay_lags(runs, width, basis.ring)
        return climate.Ruler(runs, max(1, min(2 * decay, samples // 8)), width, basis.ring)

    if None in others:
        return 1.0
    found = distance_within_pairs(run, [(closure, other) for other in others], x, ruler_for)
    return 1.0 if found is None else found

"""Probes from a recorded run, in which the coupling term is what f leaves of the change in x."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.checking.climate import FEWEST_SAMPLES
from lrclosure.closures.angles import unwrapped, wrapped
from lrclosure.exceptions import InputError
from lrclosure.fitting import tuning
from lrclosure.fitting.sampling.probes import Probes, in_bursts, is_at_rest, most_probes
from lrclosure.fitting.terms import Terms
from lrclosure.series.series import Series
from lrclosure.steps import steps_to_cover


class Spacing(NamedTuple):
    hold: int  # the samples in one probe
    moves: Array  # of each variable, between successive samples
    unresolved: Array  # for each variable, whether successive samples are too far apart


def windows(series: Series, terms: Terms) -> Array:
    """A few stretches that are spread over the series, as (window, time, variable)."""
    rows = min(tuning.READ_ROWS, series.samples)
    count = tuning.MOST_PROBED_VALUES // (rows * series.variables)
    starts = _evenly(_starts(series, rows, rows), count)
    return np.array([_read(series, member, start, rows, terms) for member, start in starts])


def spacing(x: Array, terms: Terms) -> Spacing:
    """Choose the hold from the `windows`. `tuning` defines a move and its growth."""
    rows, varies = x.shape[1], ~is_at_rest(terms.pooled(x).min(axis=0), terms.pooled(x).max(axis=0))
    variance = terms.pooled(wrapped(x, terms.periods)).var(axis=0)

    def mean_square_change(lag: int) -> Array:
        return terms.pooled((x[:, lag:] - x[:, :-lag]) ** 2).mean(axis=0)

    def too_far(lag: int, move: float, growth: float) -> Array:
        once, twice = mean_square_change(lag), mean_square_change(2 * lag)
        return varies & ((once > move**2 * variance) | (twice < growth * once))

    hold = 1
    while (
        tuning.GAUGED_HOLDS * hold <= rows
        and not too_far(2 * hold, tuning.PROBE_MOVE, tuning.PROBE_GROWTH).any()
    ):
        hold *= 2
    unresolved = too_far(1, tuning.SAMPLE_MOVE, tuning.SAMPLE_GROWTH)
    moves = np.sqrt(mean_square_change(1) / np.maximum(variance, tuning.TINY))
    return Spacing(hold, terms.by_variable(moves), terms.by_variable(unresolved))


def recorded_probes(
    series: Series, f: Callable[[Array], Array], hold: int, terms: Terms
) -> tuple[Probes, Array]:
    """The probes, and x at their ends over (stretch, time, variable).

    Of a series that would give too many, evenly spaced stretches are read.
    """
    most = most_probes(series.variables)
    in_member = (series.samples - 1) // hold
    length = in_member // steps_to_cover(in_member, min(most, tuning.LONGEST_STRETCH))
    starts = _evenly(_starts(series, length * hold + 1, length * hold), most // length)
    x, term, ends = (np.empty((len(starts), length + k, series.variables)) for k in (0, 0, 1))
    for stretch, (member, start) in enumerate(starts):
        for first, last in _pieces(length, max(1, tuning.READ_ROWS // hold)):
            samples = _read(series, member, start + first * hold, (last - first) * hold + 1, terms)
            ends[stretch, first : last + 1] = samples[::hold]
            for out, values in zip((x, term), _between(samples, f, series.dt), strict=True):
                out[stretch, first:last] = values.reshape(last - first, hold, -1).mean(axis=1)
    if not np.isfinite(term).all():
        raise InputError("f returned NaN or infinity for a state of the series; it must be finite.")
    x, ends = wrapped(x, terms.periods), wrapped(ends, terms.periods)
    return in_bursts(x, term, hold * series.dt, coupled=True), ends


def _between(x: Array, f: Callable[[Array], Array], dt: float) -> tuple[Array, Array]:
    """The means of x and of the coupling term between successive samples, by Simpson's rule."""
    slopes = f(x)
    middle = (x[:-1] + x[1:]) / 2 + dt / 8 * (slopes[:-1] - slopes[1:])
    mean_slope = (slopes[:-1] + 4 * f(middle) + slopes[1:]) / 6
    return (x[:-1] + 4 * middle + x[1:]) / 6, np.diff(x, axis=0) / dt - mean_slope


def _starts(series: Series, rows: int, step: int) -> list[tuple[int, int]]:
    """The member and the first sample of each window of `rows` samples."""
    firsts = range(0, series.samples - rows + 1, step)
    return [(member, first) for member in range(series.members) for first in firsts]


def _evenly(starts: list[tuple[int, int]], most: int) -> list[tuple[int, int]]:
    count = min(max(most, 1), len(starts))
    return [starts[(2 * k + 1) * len(starts) // (2 * count)] for k in range(count)]


def _pieces(length: int, step: int) -> Iterator[tuple[int, int]]:
    return ((first, min(first + step, length)) for first in range(0, length, step))


def _read(series: Series, member: int, start: int, rows: int, terms: Terms) -> Array:
    return unwrapped(
        np.concatenate(list(series.chunks(member, start, start + rows))), terms.periods
    )


def in_equal_pieces(runs: list[Series]) -> Series:
    """Cut runs of unequal length into equal pieces, as long as they can be with little waste."""
    lengths = np.array([run.samples for run in runs])
    options = np.unique(lengths[:, None] // np.arange(1, tuning.RUN_CUTS + 1))
    options = options[options >= min(FEWEST_SAMPLES, lengths.max())]
    kept = np.array([(lengths // one * one).sum() for one in options])
    length = int(options[kept >= min(tuning.KEPT_OF_RUNS * lengths.sum(), kept.max())][-1])
    pieces = [(run, *start) for run in runs for start in _starts(run, length, length)]

    def read(piece: int, start: int, stop: int) -> Array:
        run, member, first = pieces[piece]
        return np.concatenate(list(run.chunks(member, first + start, first + stop)))

    return replace(runs[0], members=len(pieces), samples=length, read=read)

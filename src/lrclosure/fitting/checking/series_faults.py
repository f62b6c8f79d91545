"""Faults of a recorded run that would give a wrong closure, and that its trial may not show."""

import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import listing
from lrclosure.fitting import tuning
from lrclosure.fitting.sampling.recorded import Spacing

_WRAPS = "{names} jumps across its whole range, like an angle. If it is one, give `periods`."
_JUMPS = (
    "{names} has isolated jumps, which would pass for noise. If runs were joined end to end, give "
    "them as a list. True jumps are beyond a closure with Gaussian noise."
)
_TOO_FAR_APART = (
    "The samples are too far apart: the change of {names} in a step of {dt:g} is too large or too "
    "erratic to show the coupling term. Save x several times as often. Errors of measurement or "
    "rounding look the same; with those, use fewer samples, or smooth them."
)
_TIME_MEANS = (
    "The samples of {names} look like time means: each change is correlated with the next, and "
    "with no later one. At a step of {dt:g} that gives too little noise. Save snapshots, or means "
    "over a third of the time."
)


def series_fault(
    jumping: tuple[Array, Array], spacing: Spacing, residual: Array, names: list[str], dt: float
) -> str:
    """The warning for the first fault that is found, or else an empty string.

    `jumping` is what `jumps_in` gives. `residual`, over (piece, time, variable), is each
    probe's coupling term less the closure at the start of that probe.
    """
    jumps, wraps = jumping
    means = (spacing.moves > tuning.MEANS_MOVE) & _are_moving_averages(residual)
    faults = {_WRAPS: wraps, _JUMPS: jumps, _TOO_FAR_APART: spacing.unresolved, _TIME_MEANS: means}
    for fault, found in faults.items():
        if found.any():
            own = dict.fromkeys(names[k] for k in np.flatnonzero(found))
            return fault.format(names=listing(list(own)), dt=dt)
    return ""


def jumps_in(windows: Array) -> tuple[Array, Array]:
    """Which variables have changes that dwarf those around them, and which cross their range so."""
    width, sums = np.ptp(windows, axis=(0, 1)), []
    for size in (np.abs(np.diff(x, axis=0)) for x in windows):
        own, typical = size[2:-2], np.quantile(size, tuning.TYPICAL_CHANGE, axis=0)
        around = np.max([np.roll(size, k, axis=0)[2:-2] for k in (-2, -1, 1, 2)], axis=0)
        isolated = own > tuning.ISOLATED * np.maximum(around, typical)
        across = own > np.maximum(tuning.BULK * width, tuning.ISOLATED * typical)
        sums.append([(own**2 * one).sum(axis=0) for one in (isolated, across, 1)])
    in_jumps, in_wraps, in_all = np.sum(sums, axis=0)
    return in_jumps > tuning.JUMP_SHARE * in_all, in_wraps > in_all / 2


def _are_moving_averages(residual: Array) -> Array:
    """Changes of the time means of a diffusion have correlations of 1/4 and then 0."""
    variance = np.maximum(np.mean(residual**2, axis=(0, 1)), tuning.TINY)
    first, second = (
        np.mean(residual[:, k:] * residual[:, :-k], axis=(0, 1)) / variance for k in (1, 2)
    )
    return (first > tuning.MEANS_CORRELATION) & (second < first / 4)

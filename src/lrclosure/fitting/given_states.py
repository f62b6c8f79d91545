"""A closure from probes at slow states that the user supplies."""

from dataclasses import replace
from math import comb
from typing import Any

import numpy as np

from lrclosure.arrays import Array, finite_array
from lrclosure.closures.closure import Closure
from lrclosure.exceptions import InputError
from lrclosure.fitting import tuning
from lrclosure.fitting.checking import report
from lrclosure.fitting.estimating.estimate import estimate
from lrclosure.fitting.sampling.bursts import affine_form, require_sound
from lrclosure.fitting.sampling.probes import in_bursts
from lrclosure.fitting.terms import terms_for
from lrclosure.steps import require_not_negative, require_positive, steps_to_cover
from lrclosure.systems.fast_system import FastSystem
from lrclosure.systems.routines import Routines


def probed_closure(
    fast: FastSystem,
    Ly: Any,
    states: Any,
    *,
    hold: float,
    settle: float | None = None,
    degree: int = 3,
    epsilon: float = 1.0,
    translation_invariant: bool = False,
) -> Closure:
    """Freeze x at each of the given states in turn, and fit the mean coupling term.

    The residuals give the noise. Unlike this function, `fit_closure` chooses the states and the
    hold itself.

    Parameters
    ----------
    fast : FastSystem
    Ly : array or callable
        The matrix of a coupling term Ly z, or a function of (x, z).
    states : array
        Over (probe, slow variable).
    hold : float
        The fast time over which the coupling term is averaged at each state. It should span ten
        correlation times, unless the states follow one another closely and `settle` is zero.
    settle : float, optional
        The fast time that is run at each state before that. By default a quarter of `hold`.
    degree : int
        Of the polynomial.
    epsilon : float
        The slow time that passes in one unit of fast time.
    translation_invariant : bool
        Whether the slow variables are the sites of a ring.

    Returns
    -------
    Closure
    """
    settle = tuning.SETTLE * hold if settle is None else settle
    require_positive("hold", hold)
    require_positive("epsilon", epsilon)
    require_not_negative("settle", settle)
    x = finite_array("states", states)
    if x.ndim != 2:
        raise InputError(f"states has shape {x.shape}; give (probe, slow variable).")
    terms = terms_for(x.shape[1], translation_invariant, degree, tuning.GIVEN_LIBRARY)
    fewest = min(2 * comb(x.shape[1] + degree, degree), tuning.PROBES_PER_TERM)
    if len(x) < 2 or len(terms.pooled(x)) < fewest:
        raise InputError(f"{len(x)} states are too few for a fit; give {fewest} or more.")
    if (fixed := np.equal(*terms.bounds(x))).any():
        raise InputError(
            f"Slow variable {np.argmax(fixed)} is the same in every state; give states that spread "
            "over the range which the model visits."
        )

    routines, steps = Routines(fast, Ly, x[0]), steps_to_cover(hold, fast.dt)
    z = routines.z0[None]

    def held(state: Array, steps: int, stations: Any = ()) -> Array:
        nonlocal z
        with np.errstate(all="ignore"):
            z, means = routines.hold(z, state[None], steps, stations)
        require_sound(state[None], z, means, fast.dt)
        return means[0]

    pieces = np.diff(np.linspace(0, steps, min(tuning.PIECES, steps) + 1).astype(int)).tolist()
    early_z = []
    for piece in [*pieces, 1]:  # a spin-up, which also gives some fast states
        held(x[0], piece)
        early_z.append(z[0])
    affine = affine_form(routines.coupling, x, np.array(early_z))
    stations, by_piece = affine.stations if affine else (), []
    for state in x:
        if settle:
            held(state, steps_to_cover(settle, fast.dt))
        by_piece.append([held(state, piece, stations) for piece in pieces])
    means = np.array(pieces) @ np.array(by_piece) / steps
    scatter, shortness = _scatter(np.array(by_piece)[..., : x.shape[1]])

    # Where each hold goes on from the last, the noise has their correlations to go by.
    lags = (
        0
        if settle
        else min(
            int(np.ceil(tuning.LAGS_PER_SHORTNESS * shortness)), len(x) // tuning.PROBES_PER_LAG
        )
    )
    hold = steps * fast.dt
    probes = in_bursts(x[None], means[None], epsilon * hold, lags).with_parts(affine)
    found = estimate(probes, terms, np.inf)
    fit, residuals = report.regression_report(probes, terms, found)
    doubts = report.too_few_probes(residuals, terms, fit)
    if shortness * (1 if settle else _jumpiness(x)) > tuning.SHORT_HOLD:
        doubts.append(
            f"A hold of {hold:g} spans only a few correlation times of the fast system, so the "
            "response and the noise come out too weak. Use ten of them or more."
        )
    if settle and scatter.any():  # the probes are unrelated, so only their halves show the floor
        shares = scatter[scatter > 0] / probes.coupling.var(axis=0)[scatter > 0]
        fit = replace(fit, noise_floor=float(np.sqrt(shares.mean())))
    fast_time = routines.stepper.steps * fast.dt
    fit = replace(fit, fast_time=fast_time, warnings=tuple(doubts), hold=hold)
    fit.raise_warnings()
    return replace(found.closure, fit=fit)


def _scatter(by_piece: Array) -> tuple[Array, float]:
    """The variance of each variable's probes about their true mean, and how short a hold is.

    The shortness is about twice the correlation time over the hold. `by_piece` has the means over
    (probe, piece of its hold, variable).
    """
    pieces, means = by_piece.shape[1], by_piece.mean(axis=1)
    between_halves = ((by_piece[:, pieces // 2 :].mean(axis=1) - means) ** 2).mean(axis=0)
    within = by_piece.var(axis=1).mean(axis=0)
    varies = within > tuning.NEAR_ZERO**2 * (means**2).mean(axis=0)
    shortness = (between_halves[varies] / within[varies]).max(initial=0) if pieces > 1 else 1.0
    return between_halves * varies, float(shortness)


def _jumpiness(x: Array) -> float:
    """One for states in random order, and near zero along a finely sampled trajectory."""
    return float(np.sqrt(np.mean(np.diff(x, axis=0).var(axis=0) / (2 * x.var(axis=0)))))

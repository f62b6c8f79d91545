"""A closure from probes at slow states that the user supplies."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from lrclosure.arrays import Array, finite_array
from lrclosure.closures.closure import Closure
from lrclosure.exceptions import InputError, TrustWarning
from lrclosure.fitting.probe_fit import Probes, fit_probes
from lrclosure.fitting.regression import Search
from lrclosure.fitting.terms import choose_terms
from lrclosure.steps import require_positive, steps_to_cover
from lrclosure.systems.coupling import coupling_matrix
from lrclosure.systems.fast_system import FastSystem

_FEWEST_VALUES = 10
_MOST_TERMS = 1000  # for one slow variable; the data usually support far fewer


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
    """Freeze each of the (probe, slow variable) `states` in turn, and fit the mean of Ly z.

    At each state the fast system runs on for `settle`, by default a quarter of `hold`, and is then
    averaged over `hold`. That should span ten of its correlation times, unless the states follow
    one another closely and `settle` is zero. The residuals give the noise; `epsilon` is the slow
    time that passes in one unit of fast time. `fit_closure` chooses the states and the hold itself.
    """
    require_positive("hold", hold)
    require_positive("epsilon", epsilon)
    Ly, x = coupling_matrix("Ly", Ly, len(fast.z0)), finite_array("states", states)
    if x.ndim != 2 or x.shape[1] != len(Ly):
        raise InputError(f"states has shape {x.shape}; give (probe, {len(Ly)}), to match Ly.")
    ring, settle = translation_invariant, hold / 4 if settle is None else settle
    search = Search(choose_terms(len(Ly), degree, ring), _MOST_TERMS, ring)
    values, fewest = x.size if ring else len(x), min(2 * len(search.candidates), _FEWEST_VALUES)
    if len(x) < 2 or values < fewest:
        raise InputError(f"{len(x)} states are too few for a fit; give {fewest} or more.")

    z, means = fast.run(x[0], hold)[-1], np.empty_like(x)
    between_halves, within = np.zeros((2, len(Ly)))
    for probe, state in enumerate(x):
        series = fast.run(state, hold, spin_up=settle, z0=z)
        z, coupling = series[-1], series @ Ly.T
        means[probe] = coupling.mean(axis=0)
        between_halves += (coupling[len(coupling) // 2 :].mean(axis=0) - means[probe]) ** 2
        within += coupling.var(axis=0)
    # About twice the correlation time over the hold.
    varies = within > 1e-20 * (means**2).sum(axis=0)
    shortness = (between_halves[varies] / within[varies]).max(initial=0) if len(series) > 1 else 1

    # Where each hold goes on from the last, the noise has their correlations to go by.
    lags = 0 if settle else min(int(np.ceil(16 * shortness)), len(x) // 20)
    hold = len(series) * fast.dt
    closure = fit_probes(Probes(x[None], means[None], epsilon * hold, lags), search)
    assert closure.fit
    doubts = closure.fit.warnings
    if shortness * (1 if settle else _jumpiness(x)) > 0.25:
        doubts += (
            f"A hold of {hold:g} spans only a few correlation times of the fast system, so the "
            "response and the noise come out too weak. Use ten of them or more.",
        )
    for doubt in doubts:
        warnings.warn(doubt, TrustWarning, stacklevel=2)
    floor = closure.fit.noise_floor
    if settle and varies.any():  # with unrelated probes, only the halves of a hold can tell it
        shares = between_halves[varies] / len(x) / means.var(axis=0)[varies]
        floor = min(float(np.sqrt(shares.mean())), closure.fit.held_out_error)
    fast_time = hold + len(x) * (hold + steps_to_cover(settle, fast.dt) * fast.dt)
    fit = replace(closure.fit, fast_time=fast_time, warnings=doubts, noise_floor=floor, hold=hold)
    return replace(closure, fit=fit)


def _jumpiness(x: Array) -> float:
    """One for states in random order, and near zero along a finely sampled trajectory."""
    return float(np.sqrt(np.mean(np.diff(x, axis=0).var(axis=0) / (2 * x.var(axis=0)))))

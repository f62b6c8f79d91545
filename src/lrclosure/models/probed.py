"""`fit_closure` for the two-scale Lorenz 96 model, with both rings on their compiled kernels."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.fitting.fit import fit_closure
from lrclosure.fitting.slow_states import SlowEquations
from lrclosure.models.ensemble import random_states, simulate
from lrclosure.models.lorenz96 import FastLimiting, Lorenz96, Reduced, TwoScale
from lrclosure.models.perturbation import batches
from lrclosure.systems.fast_system import FastSystem, Stepper


@dataclass(frozen=True, eq=False)
class _FastRing(FastSystem):
    model: TwoScale = field(kw_only=True)

    def for_ensembles(self, z: Array, x: Array) -> Stepper:
        groups = list(batches(FastLimiting(self.model), np.hstack([x, z]), self.dt))
        fast_variables = slice(self.model.slow.sites, None)

        def run(z: Array, x: Array, steps: int) -> Array:
            states, series = np.hstack([x, z]), []
            for members, batch in groups:
                batch.set(slice(None), states[members])
                series.append(batch.advance(steps, 1, fast_variables))
            return np.concatenate(series)

        return Stepper(run, noisy=False, steps_tried=0)


@dataclass(frozen=True)
class _SlowRing(SlowEquations):
    ring: Lorenz96

    def run(self, closure: Closure, x: Array, **settings: Any) -> Array:
        return simulate(Reduced(self.ring, closure), x, **settings)


def probed_lorenz96(
    model: TwoScale,
    *,
    dt: float,
    fast_dt: float,
    budget: float,
    seed: int,
    hold: float | None = None,
    passes: int | None = None,
    degree: int | None = None,
    terms: int | None = None,
) -> Closure:
    """`dt` is the step of the reduced model, and `fast_dt` that of the fast ring in fast time."""
    x0, z0 = np.split(random_states(1, model.size, seed)[0], [model.slow.sites])
    fast = _FastRing(z0, fast_dt, rhs=lambda z, x: model.fast_tendency(x, z), model=model)
    return fit_closure(
        _SlowRing(model.slow.tendency, model.slow),
        fast,
        model.Ly,
        x0,
        dt=dt,
        epsilon=model.epsilon,
        budget=budget,
        translation_invariant=True,
        seed=seed,
        hold=hold,
        passes=passes,
        degree=degree,
        terms=terms,
    )

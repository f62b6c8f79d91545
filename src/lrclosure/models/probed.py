"""`fit_closure` for the two-scale Lorenz 96 model, with both rings on their compiled kernels."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.fitting.fit import fit_closure
from lrclosure.fitting.slow_equations import SlowEquations
from lrclosure.models.batch import Batch, Batches, kernel_for
from lrclosure.models.ensemble import random_states
from lrclosure.models.lorenz96 import FastLimiting, Lorenz96, Reduced, TwoScale
from lrclosure.numerics.simd import lanes
from lrclosure.systems.fast_system import FastSystem, Stepper


@dataclass(frozen=True, eq=False)
class _FastRing(FastSystem):
    model: TwoScale = field(kw_only=True)

    def for_ensembles(self, z: Array, x: Array) -> Stepper:
        kernel = kernel_for(FastLimiting(self.model), self.dt)
        width = lanes("float64")
        batch = Batch(kernel, np.zeros((width, self.model.size)), "float64")
        fast_variables = slice(self.model.slow.sites, None)

        def run(z: Array, x: Array, steps: int) -> Array:
            states = np.resize(np.hstack([x, z]), (-(-len(z) // width), width, self.model.size))
            series = []
            for members in states:
                batch.set(slice(None), members)
                series.append(batch.advance(steps, 1, fast_variables))
            return np.concatenate(series)[: len(z)]

        return Stepper(run, noisy=False)


def _run_reduced(
    ring: Lorenz96, closure: Closure, x: Array, dt: float, stride: int, samples: int, seed: int
) -> Array:
    return Batches(Reduced(ring, closure), dt, x, seed).advance(samples, stride)


def ring_equations(ring: Lorenz96) -> SlowEquations:
    return SlowEquations(ring.tendency, partial(_run_reduced, ring))


def probed_lorenz96(model: TwoScale, *, fast_dt: float, seed: int, **settings: Any) -> Closure:
    """`fast_dt` is the step of the fast ring in fast time; the `settings` go to `fit_closure`."""
    x0, z0 = np.split(random_states(1, model.size, seed)[0], [model.slow.sites])
    fast = _FastRing(z0, fast_dt, rhs=lambda z, x: model.fast_tendency(x, z), model=model)
    slow, epsilon = ring_equations(model.slow), model.epsilon
    return fit_closure(
        slow, fast, model.Ly, x0, epsilon=epsilon, translation_invariant=True, seed=seed, **settings
    )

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
from lrclosure.systems.fast_system import FastSystem
from lrclosure.systems.stepper import Stepper


class _RingStepper(Stepper):
    def __init__(self, model: TwoScale, rhs: Any, dt: float) -> None:
        super().__init__(rhs, None, dt)
        self._model, self._width = model, lanes("float64")
        kernel = kernel_for(FastLimiting(model), dt)
        self._batch = Batch(kernel, np.zeros((self._width, model.size)), "float64")

    def run_in_python(self, z: Array, x: Array, steps: int) -> Array:
        model, width = self._model, self._width
        series = []
        for members in np.resize(np.hstack([x, z]), (-(-len(z) // width), width, model.size)):
            self._batch.set(slice(None), members)
            series.append(self._batch.advance(steps, 1, slice(model.slow.sites, None)))
        self.count(len(z) * steps)
        return np.concatenate(series)[: len(z)]


@dataclass(frozen=True, eq=False)
class _FastRing(FastSystem):
    model: TwoScale = field(kw_only=True)

    def for_ensembles(self, z: Array, x: Array) -> Stepper:
        return _RingStepper(self.model, self.rhs, self.dt)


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

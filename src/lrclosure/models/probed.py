"""`fit_closure` for the two-scale Lorenz 96 model, with both rings on their compiled kernels."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.fitting.fit import fit_closure
from lrclosure.fitting.sampling.visits import SlowEquations
from lrclosure.models.batch import Batch, kernel_for
from lrclosure.models.ensemble import random_states
from lrclosure.models.kernels.simd import lanes
from lrclosure.models.lorenz96 import FastLimiting, Lorenz96, Reduced, TwoScale
from lrclosure.systems.fast_system import FastSystem, Stepper


@dataclass(frozen=True, eq=False)
class _FastRing(FastSystem):
    model: TwoScale = field(kw_only=True)

    def for_ensembles(self, z: Array, x: Array) -> Stepper:
        kernel = kernel_for(FastLimiting(self.model), self.dt)
        batch, width = (
            Batch(kernel, np.zeros((lanes("float64"), self.model.size)), "float64"),
            lanes("float64"),
        )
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
    kernel, width, runs = kernel_for(Reduced(ring, closure), dt), lanes("float64"), []
    for first in range(0, len(x), width):
        seeds = [[seed, member] for member in range(first, first + width)]
        batch = Batch(kernel, x[first : first + width], "float64", seeds)
        runs.append(batch.advance(samples, stride, slice(None)))
    return np.concatenate(runs)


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
    # Noise whose size follows x would cost the kernel a third of its speed; see docs/closures.md.
    run = partial(_run_reduced, model.slow)
    return fit_closure(
        SlowEquations(model.slow.tendency, run, noise_may_vary=False),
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

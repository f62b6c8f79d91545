"""What a user's own closure of Lorenz 96 is given, and what it must be able to do."""

from typing import Any

import numpy as np

from lrclosure.models.batch import kernel_for, suits_the_kernels
from lrclosure.models.ensemble import random_states
from lrclosure.models.lorenz96 import Lorenz96, Reduced
from lrclosure.models.system import System
from lrclosure.running.function_closures import with_closure
from lrclosure.study.lorenz96.inputs import load_two_scale
from lrclosure.study.task import Task
from lrclosure.systems.fast_system import FastSystem


def as_system(task: Task) -> System:
    """The regime's model in NumPy, with the steps of the full run and of the reduced runs."""
    model, settings = load_two_scale(task), task.settings
    x0, z0 = np.split(random_states(1, model.size, task.seed)[0], [model.slow.sites])
    fast = FastSystem(
        z0, settings.full.dt / model.epsilon, rhs=lambda z, x: model.fast_tendency(x, z)
    )
    options = {"dt": settings.reduced.dt, "epsilon": model.epsilon, "forcing": model.Lx}
    return System(model.slow.tendency, fast, model.Ly, x0, translation_invariant=True, **options)


def require_runnable(ring: Lorenz96, closure: Any) -> None:
    if suits_the_kernels(closure):
        kernel_for(Reduced(ring, closure), dt=1.0)
    else:
        with_closure(ring.tendency, closure, random_states(1, ring.sites, seed=0)[0])

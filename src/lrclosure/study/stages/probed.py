"""A polynomial fitted to short fast runs at frozen slow states, with no full run behind it.

The states follow one another along a reduced trajectory, and each is held for the fast time that
lies between two of them. The fast variables carry over, so no time is lost to transients, and their
lag behind the slow variables at finite epsilon enters the fit.
"""

import numpy as np

from lrclosure.closures.closure import closure_variables
from lrclosure.closures.probing import choose_terms, fit_probes
from lrclosure.models.ensemble import random_states, simulate
from lrclosure.models.lorenz96 import Model, Reduced
from lrclosure.models.perturbation import held_means
from lrclosure.steps import steps_to_cover
from lrclosure.study.progress import log
from lrclosure.study.stages.inputs import load_model
from lrclosure.study.task import Task, blaming

_CHAINS = 4
_SLOW_SPIN_UP = 100.0
_SHORTEST_INTERVAL = 0.1  # of slow time; as epsilon vanishes, the states must still spread


def build_probed(task: Task) -> None:
    model, settings = load_model(task), task.params["probed"]
    n = model.slow.sites
    hold, passes = settings["hold"], settings["passes"]
    # Each pass is twice as long as the one before, and spends one more hold on its spin-up.
    shares = 2.0 ** np.arange(passes) / (2**passes - 1)
    counts = (settings["budget"] * shares // (_CHAINS * hold)).astype(int) - 1
    interval = max(hold * model.epsilon, _SHORTEST_INTERVAL)
    dt = interval / steps_to_cover(interval, task.params["reduced"]["dt"])
    terms = choose_terms(n, settings["degree"], ring=True)

    source: Model = model.slow  # the uncoupled model, whose states spread widely
    states, coupling = [], []
    for number, count in enumerate(counts):
        seed = task.seed + 2 * number
        with blaming("probed", "reduced.dt"):
            start = random_states(_CHAINS, n, seed)
            x = simulate(
                source,
                start,
                dt=dt,
                interval=interval,
                duration=count * interval,
                spin_up=_SLOW_SPIN_UP,
                seed=seed,
            )
        with blaming("fast-limiting", "fast.dt"):
            z = held_means(model, x, hold, hold, task.params["fast"]["dt"], seed + 1)
        states.append(x.reshape(-1, n))
        coupling.append((z @ model.Ly.T).reshape(-1, n))
        closure = fit_probes(
            np.vstack(states), np.vstack(coupling), hold * model.epsilon, terms, ring=True
        )
        source = Reduced(model.slow, closure)
        log.info("pass %d of %d done", number + 1, passes)
    fast_time = float(_CHAINS * hold * (counts + 1).sum())
    task.write("closure", closure_variables(closure), fast_time=fast_time)

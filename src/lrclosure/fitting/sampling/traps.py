"""Find the states in which a reduced model gets stuck after a rare excursion.

Beside the attractor there are few probes, and a polynomial may bend so far there that it makes a
stable state of its own. A short run never finds that state, and a long one ends in it.
"""

import numpy as np

from lrclosure.arrays import Array
from lrclosure.checking.climate import FINEST
from lrclosure.closures.closure import Closure
from lrclosure.fitting import tuning
from lrclosure.fitting.sampling.probes import Probes
from lrclosure.fitting.sampling.visits import ReducedModel, Visit, some, with_more_noise
from lrclosure.steps import steps_to_cover


def traps(model: ReducedModel, closure: Closure, probes: Probes, visit: Visit) -> Array:
    """The states of members that got more noise for a while, and have not come back."""
    steps, effort = tuning.RUN_DECAYS * visit.decay, model.effort(closure)
    members = int(np.clip(tuning.TRAP_EFFORT * effort / steps, tuning.MEMBERS, tuning.MOST_MEMBERS))
    is_affordable = members * steps <= effort
    if not (is_affordable and visit.stayed_within and closure.noise and closure.polynomial):
        return visit.ends[:0]
    interval = steps_to_cover(steps, tuning.TRAP_SAMPLES) * model.dt
    calm = some(visit.lasting, members, np.random.default_rng(0))
    shaken = model.run(with_more_noise(closure), calm, 2 * interval, tuning.TRAP_SAMPLES, 0)[:, -1]
    is_near = model.trusted_range(probes)
    starts = np.vstack([calm, shaken[is_near(shaken)]])
    run = model.run(closure, starts, interval, tuning.TRAP_SAMPLES, 1)
    usual, late = np.split(run[:, tuning.TRAP_SAMPLES // 2 :], [members])

    means, deviation = usual.mean(axis=1), visit.lasting.std(axis=0)
    limit = np.maximum(tuning.SIGNIFICANT * means.std(axis=0), tuning.TRAP_DEVIATIONS * deviation)
    limit += FINEST * np.ptp(probes.x, axis=0)
    is_stuck = (np.abs(late.mean(axis=1) - means.mean(axis=0)) > limit).any(axis=1)
    # The polynomial is level beyond its range, where the user's model may be undefined.
    basis = closure.polynomial.basis
    return late[is_stuck & is_near(late[:, -1]), -1].clip(basis.lower, basis.upper)

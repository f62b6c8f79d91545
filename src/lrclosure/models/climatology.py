"""The long-term mean and standard deviation that rescale a ring."""

import numpy as np

from lrclosure.exceptions import InputError
from lrclosure.models.ensemble import Schedule, pieces, random_states
from lrclosure.models.lorenz96 import Lorenz96
from lrclosure.steps import rounded_up, steps_to_cover

_INTERVAL = 0.5  # about the time in which the ring forgets its state
_SPIN_UP = 200.0


def rescaled_ring(
    sites: int, forcing: float, *, members: int = 16, duration: float = 10000.0, seed: int = 0
) -> Lorenz96:
    """A ring that is rescaled to zero mean and unit variance.

    Parameters
    ----------
    sites : int
    forcing : float
    members : int
        Of the uncoupled run in which the mean and the variance are measured.
    duration : float
        Of each member.
    seed : int

    Returns
    -------
    Lorenz96
    """
    # The waves speed up with the forcing, so the step shrinks with it.
    dt = _INTERVAL / steps_to_cover(_INTERVAL, 0.1 / max(abs(forcing), 10))
    schedule = Schedule(dt, _INTERVAL, rounded_up(duration, _INTERVAL), _SPIN_UP)
    sums = np.zeros((2, members, sites))
    run = pieces(Lorenz96(sites, forcing), random_states(members, sites, seed), schedule)
    for chosen, _, x in run:
        sums[:, chosen] += x.sum(axis=1), (x * x).sum(axis=1)
    first, second = sums / schedule.samples
    if (second - first**2).mean() < 1e-4:
        raise InputError(
            f"The forcing F = {forcing:g} gives no chaos on {sites} sites: the ring comes to rest, "
            "so there is no variance to rescale by. Use a forcing of about 5 or more."
        )
    mean = float(first.mean())
    return Lorenz96(sites, forcing, mean, float(np.sqrt(second.mean() - mean**2)))

"""Systems whose statistics are known exactly."""

from unittest import mock

import numpy as np
from scipy.linalg import expm, solve_continuous_lyapunov
from scipy.signal import lfilter

import lrclosure as lr
from lrclosure.fitting.estimating.estimate import estimate
from lrclosure.fitting.sampling.probes import in_bursts
from lrclosure.fitting.terms import terms_for

# Far from normal: its inverse differs from its transposed inverse by more than one.
DRIFT = np.array([[1.0, 2.0, 0.0], [0.0, 1.5, -1.0], [0.0, 0.0, 2.0]])
INVERSE = np.linalg.inv(DRIFT)
LX = np.array([[1.0, 0.0], [0.5, -1.0], [0.0, 2.0]])
LY = np.array([[-1.0, 0.0, 0.3], [0.2, 0.4, -1.0]])

# The rescaling constants need not be right for a kernel to match its definition.
FULL = lr.TwoScale(lr.Lorenz96(20, 6, 2.02, 2.83), lr.Lorenz96(80, 8, 2.34, 3.64), 0.3, 0.4, 0.01)


def ornstein_uhlenbeck(seed, samples, dt=0.1, members=1, drift=DRIFT):
    """Exact samples of dz = -drift z dt + dW over (member, time, variable)."""
    decay = expm(-drift * dt)
    covariance = solve_continuous_lyapunov(drift, np.eye(len(drift)))
    factor = np.linalg.cholesky(covariance - decay @ covariance @ decay.T)
    kicks = np.random.default_rng(seed).standard_normal((members, samples + 200, len(drift)))
    rates, modes = np.linalg.eig(decay)
    modal = kicks @ factor.T @ np.linalg.inv(modes).T
    filtered = [lfilter([1], [1, -rate], modal[..., k]) for k, rate in enumerate(rates)]
    return (np.stack(filtered, axis=-1) @ modes.T).real[:, 200:]


DECAY = np.exp(-0.5)


def relaxing(target, size, noise=0.5, seed=0):
    """dz = (target(x) - z) dtau + noise dW, solved exactly over steps of 0.5."""
    random = np.random.default_rng(seed)
    kick = noise * np.sqrt((1 - DECAY**2) / 2)

    def advance(z, x, dt):
        return DECAY * z + (1 - DECAY) * target(x) + kick * random.standard_normal(z.shape)

    return lr.FastSystem(np.zeros(size), 0.5, advance=advance)


def fitted(x, coupling, degree=None, ring=False):
    """The closure that the regression gives for these independent probes."""
    probes = in_bursts(x[None], coupling[None], span=1)
    return estimate(probes, terms_for(x.shape[1], ring, degree), dt=np.inf).closure


def with_brief_runs():
    """Shorten a fit's runs of the reduced model, for tests that do not ask how good it is."""
    efforts = {"PYTHON_EFFORT": 2**13, "LOOPED_EFFORT": 2**12, "MOST_WORK": 10**6}
    return mock.patch.multiple("lrclosure.fitting.tuning", LONGEST_VISIT=256, **efforts)

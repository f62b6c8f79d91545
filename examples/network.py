"""A small neural network as a closure of Lorenz 96, in NumPy alone.

examples/README.md has the command that ranks it with the other closures.

The network gives the coupling term at a site from x at that site and at its neighbours. Its hidden
layer is random, so training is one linear regression. AR(1) noise stands for what it leaves out.
"""

import numpy as np

import lrclosure as lr

REACH, HIDDEN = 2, 64  # sites to either side; units


def neighbourhoods(x):
    sites = np.arange(x.shape[-1])
    return x[..., (sites[:, None] + np.arange(-REACH, REACH + 1)) % len(sites)]


def network(system):
    # The training data: the coupling term is dx/dt less f(x), by centred differences.
    run = system.run_full(40, members=8, spin_up=5).to_numpy()
    x = run[:, 1:-1]
    coupling = (run[:, 2:] - run[:, :-2]) / (2 * system.dt) - system.f(x)

    random = np.random.default_rng(0)
    weights = random.standard_normal((2 * REACH + 1, HIDDEN)) / (3 * x.std())
    biases = random.standard_normal(HIDDEN) - x.mean() * weights.sum(axis=0)

    def hidden(x):
        return np.tanh(neighbourhoods(x) @ weights + biases)

    features = hidden(x).reshape(-1, HIDDEN)
    ridge = 1e-5 * len(features) * np.eye(HIDDEN)
    readout = np.linalg.solve(features.T @ features + ridge, features.T @ coupling.ravel())

    def closure(x):
        return hidden(x) @ readout

    residual = coupling - closure(x)
    correlation = np.mean(residual[:, 1:] * residual[:, :-1]) / np.mean(residual**2)
    covariance = residual.var() * np.eye(x.shape[-1])
    closure.noise = lr.Noise(covariance, correlation_time=-system.dt / np.log(correlation))
    return closure

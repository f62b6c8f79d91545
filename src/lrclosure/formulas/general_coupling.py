"""What the paper's general formula needs of the two coupling functions, along a fast run.

Both are first tried on a sample of fast states. That shows which derivatives are zero or constant,
and those are never computed along the run.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import InputError
from lrclosure.systems.ensembles import over_members

Function = Callable[[Array, Array], Array]  # (slow state, (time, fast variable)) -> (time, value)

_ROUNDING = 1e-9  # of a function's largest value: a smaller change is no change
_X_STEP = 1e-4  # of max(1, |x_star|)
_Z_STEP = 1e-2  # of a standard deviation
_DIRECTIONS = 8  # the most in which the divergence is probed


def checked_function(name: str, function: Any, x_star: Array, z: Array, size: int) -> Function:
    """The user's function for a whole stretch of z, whether or not it is vectorised."""
    if not callable(function):
        raise InputError(f"{name} is a {type(function).__name__}; give a function of (x, z).")
    trial = x_star + _X_STEP * np.random.default_rng(0).random((7, len(x_star)))
    try:
        vectorised, is_random = over_members(function, trial, z[:7])
    except (ValueError, IndexError, TypeError) as error:
        raise InputError(
            f"{name}(x, z) failed on {len(x_star)} slow and {z.shape[1]} fast variables: {error}. "
            "Give x_star one value for each slow variable."
        ) from error
    if is_random:
        raise InputError(f"{name}(x, z) gives another result at each call; leave its noise out.")

    def checked(x: Array, z: Array) -> Array:
        values = np.array(vectorised(np.tile(x, (len(z), 1)), z.copy()), dtype=float)
        if values.size != len(z) * size:
            like = "x_star" if name == "coupling" else "z"
            raise InputError(
                f"{name}(x, z) returned shape {values.shape[1:]} for one state; it must return "
                f"({size},), like {like}."
            )
        if not np.isfinite(values).all():
            raise InputError(f"{name}(x, z) is not finite at x = {x}; it must be, for every z.")
        return values.reshape(len(z), size)

    return checked


def _is_zero(change: Array, *values: Array) -> Array:
    """For each column."""
    return np.abs(change).max(axis=0) <= _ROUNDING * np.abs(values).max(axis=(0, 1))


class AffineCoupling:
    """F(x, z) = F(x*, z) + the sum over the pairs (i, k) of slope(z) (x_k - x*_k) in equation i."""

    def __init__(self, coupling: Function, x_star: Array, z: Array) -> None:
        self.coupling, self.x_star = coupling, x_star
        self.steps = np.maximum(1, np.abs(x_star))
        base = coupling(x_star, z)
        moved = [coupling(x_star + step, z) for step in np.diag(self.steps)]
        acts = [~_is_zero(one - base, one, base) for one in moved]
        self.factors, self.targets = np.nonzero(acts)
        for distance in 1, -1, 30, -30:
            shares = distance * np.random.default_rng(0).uniform(0.5, 1.5, len(x_star))
            actual = coupling(x_star + shares * self.steps, z)
            affine = base + np.tensordot(shares, np.subtract(moved, base), 1)
            if not (fits := _is_zero(1e-3 * (actual - affine), actual, base)).all():
                raise InputError(
                    f"Component {np.argmin(fits)} of coupling(x, z) is nonlinear in x, and "
                    "response_closure represents only a(z) + b(z) x. Move terms without z into the "
                    "slow equations, or use fit_closure."
                )

    def parts(self, z: Array) -> Array:
        """F(x*, z) and then the slopes, over (time, part)."""
        parts = [self.coupling(self.x_star, z)]
        for k in np.unique(self.factors):
            moved = self.x_star + self.steps * (np.arange(len(self.steps)) == k)
            change = self.coupling(moved, z) - parts[0]
            parts.append(change[:, self.targets[self.factors == k]] / self.steps[k])
        return np.hstack(parts)


class ConjugateVariable:
    """B(z) = V . Sigma^-1 (z - mean) - div V, up to a constant, where V = dH/dx_k at x*."""

    def __init__(self, forcing: Function, x_star: Array, k: int, z: Array, std: Array) -> None:
        self.forcing, self.x_star, self.std = forcing, x_star, std
        self.step = _X_STEP * max(1, abs(x_star[k]))
        self.nudge = self.step * (np.arange(len(x_star)) == k)
        self.random = np.random.default_rng(k)
        field, other = self._field(z), np.roll(z, 1, axis=0)
        # Differences of H round far more coarsely than H does.
        sizes = field, 1e-3 * forcing(x_star, z) / self.step
        bend = field + np.roll(field, 1, axis=0) - 2 * self._field((z + other) / 2)
        self.constant_field = (
            field.mean(axis=0) if _is_zero(field - field[0], *sizes).all() else None
        )
        self.constant_divergence = _is_zero(bend, *sizes).all()

    def __call__(self, z: Array, whitened: Array) -> Array:
        """`whitened` is Sigma^-1 (z - mean)."""
        if self.constant_field is not None:
            return whitened @ self.constant_field
        along_field = np.einsum("tv,tv->t", self._field(z), whitened)
        return along_field if self.constant_divergence else along_field - self._divergence(z)

    def _field(self, z: Array) -> Array:
        ahead, behind = (self.forcing(self.x_star + sign * self.nudge, z) for sign in (1, -1))
        return (ahead - behind) / (2 * self.step)

    def _divergence(self, z: Array) -> Array:
        """Many variables are nudged at once with random signs, so their cross terms average out."""
        varying, total = np.flatnonzero(self.std), np.zeros(len(z))
        for first in range(min(_DIRECTIONS, len(varying))):
            group, nudge = varying[first::_DIRECTIONS], np.zeros_like(z)
            signs = self.random.choice([-1, 1], (len(z), len(group)))
            nudge[:, group] = _Z_STEP * self.std[group] * signs
            change = self._field(z + nudge) - self._field(z - nudge)
            total += (change[:, group] / (2 * nudge[:, group])).sum(axis=1)
        return total

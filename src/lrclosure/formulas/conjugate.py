"""The conjugate variable B of the paper's general formula, along a fast run.

The user's functions are first tried on a sample of fast states. That shows which derivatives are
zero or constant, and those are never computed along the run.
"""

from typing import Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import InputError
from lrclosure.systems.affine import Function, is_rounding
from lrclosure.systems.ensembles import examine

_X_STEP = 1e-4  # of max(1, |x_star|)
_Z_STEP = 1e-2  # of a standard deviation
_DIRECTIONS = 8  # the most in which the divergence is probed


def checked_function(name: str, function: Any, x_star: Array, z: Array, size: int) -> Function:
    """The user's function for a whole stretch of z, whether or not it is vectorised."""
    if not callable(function):
        raise InputError(f"{name} is a {type(function).__name__}; give a function of (x, z).")
    trial = x_star + _X_STEP * np.random.default_rng(0).random((7, len(x_star)))
    try:
        routine = examine(f"{name}(x, z)", function, trial, z[:7])
    except (ValueError, IndexError, TypeError) as error:
        raise InputError(
            f"{name}(x, z) failed on {len(x_star)} slow and {z.shape[1]} fast variables: {error}. "
            "Give x_star one value for each slow variable."
        ) from error
    if routine.noisy:
        raise InputError(f"{name}(x, z) gives another result at each call; leave its noise out.")

    def checked(x: Array, z: Array) -> Array:
        values = routine.over_members(np.tile(x, (len(z), 1)), z)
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
            field.mean(axis=0) if is_rounding(field - field[0], *sizes).all() else None
        )
        self.constant_divergence = is_rounding(bend, *sizes).all()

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

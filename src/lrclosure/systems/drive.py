"""A drive: a term that is added to dx/dt from outside, as a function of t or of (t, x)."""

import inspect
from functools import cached_property
from typing import Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import InputError
from lrclosure.systems.ensembles import is_compiled
from lrclosure.systems.undefined import ORDINARY

_COMPARED_TIMES = 7  # at which a call for many times at once must agree with single calls
_GAUSS_NODES = (1 + np.polynomial.legendre.leggauss(4)[0]) / 2
_CUBIC_FROM_NODES = np.linalg.inv(np.vander(_GAUSS_NODES, increasing=True))


def takes_arguments(function: Any, count: int) -> bool:
    """True if its signature cannot be read, as with some compiled code."""
    try:
        inspect.signature(getattr(function, "py_func", function)).bind(*count * [None])
    except TypeError:
        return False
    except ValueError:
        pass
    return True


def drive_value(value: Any, size: int, source: str) -> Array:
    """One number or `size` numbers, as a vector. `source` names the value in an error."""
    try:
        vector = np.array(value, float, ndmin=1)
    except (TypeError, ValueError):
        vector = np.empty(0)
    if value is None or vector.shape not in ((1,), (size,)):
        found = (
            f"has shape {vector.shape}" if vector.size and value is not None else f"is {value!r}"
        )
        raise InputError(
            f"{source} {found}. A drive must be one number, or one for each of the {size} slow "
            "variables."
        )
    if not np.isfinite(vector).all():
        raise InputError(f"{source} holds NaN or infinity. A drive must be finite.")
    return vector


class Drive:
    """It acts from t = 0 to `duration`, and `function` is never called outside those times."""

    def __init__(self, function: Any, x0: Array, duration: float) -> None:
        self.size, self.duration = len(x0), float(duration)
        if not callable(function):
            steady = drive_value(function, self.size, "drive")
            function = lambda t: steady + 0 * t  # noqa: E731
        self._function, self.takes_x = function, not takes_arguments(function, 1)
        if self.takes_x and not takes_arguments(function, 2):
            raise InputError("drive takes other arguments than (t) or (t, x); give one of those.")
        for t in 0.0, self.duration:  # so that a faulty drive is refused before the spin-up
            self(t, x0[None])

    def __call__(self, t: float, x: Array) -> Array:
        """Over (member, variable), like `x`."""
        t = min(max(t, 0.0), self.duration)
        if not self.takes_x:
            return np.broadcast_to(self._value(t), x.shape)
        values = np.zeros(x.shape)
        for member in np.flatnonzero(np.abs(x).max(axis=1) < ORDINARY):
            values[member] = self._value(t, x[member].copy())
        return values

    def at_half_steps(self, first: int, steps: int, dt: float) -> Array:
        """Over (half step, variable), from the start of step `first` to the end of the last."""
        values = self._table(dt / 2 * np.arange(2 * first, 2 * (first + steps) + 1))
        return np.broadcast_to(values, (len(values), self.size))

    def as_cubics(self, first: int, count: int, width: float) -> Array:
        """Over (span, power, variable): a cubic in s from 0 to 1, for each span of this `width`.

        The cubics meet the drive at the Gauss nodes, so a jump between two spans stays exact.
        """
        times = width * (np.arange(first, first + count)[:, None] + _GAUSS_NODES)
        values = self._table(times.ravel()).reshape(*times.shape, -1)
        cubics = np.tensordot(values, _CUBIC_FROM_NODES, (1, 1)).swapaxes(1, 2)
        return np.array(np.broadcast_to(cubics, (*times.shape, self.size)), order="C")

    @cached_property
    def compiled(self) -> Any:
        """A numba function of (t, x) that gives a whole vector, or None."""
        if not (self.takes_x and is_compiled(function := self._function)):
            return None
        import numba

        duration = self.duration

        def whole_vector(t: float, x: Array) -> Array:
            is_ordinary = np.abs(x).max() < ORDINARY
            value = np.zeros(len(x)) + np.asarray(function(min(t, duration), x))
            if is_ordinary and not np.isfinite(value).all():
                raise InputError("drive(t, x) holds NaN or infinity. A drive must be finite.")
            return value

        return numba.njit(whole_vector)

    def _value(self, t: float, *x: Array) -> Array:
        source = f"drive({t:g}, x)" if x else f"drive({t:g})"
        return drive_value(self._function(t, *x), self.size, source)

    def _table(self, times: Array) -> Array:
        """Over (time, variable), or over (time, 1) if all variables get the same drive."""
        times = np.minimum(times, self.duration)
        if self._takes_many_times and (values := self._all_at_once(times)) is not None:
            return values
        results = list(map(self._function, times.tolist()))
        try:
            values = np.array(results, float).reshape(len(times), -1)
        except (TypeError, ValueError):
            values = np.empty((0, 0))
        # A function may return one array again and again, with new values in it.
        is_reused = len(results) > 1 and np.ndim(results[0]) and results[0] is results[1]
        if is_reused or values.shape[1] not in (1, self.size) or not np.isfinite(values).all():
            return np.array([np.broadcast_to(self._value(t), self.size) for t in times.tolist()])
        return values

    @cached_property
    def _takes_many_times(self) -> bool:
        return self._all_at_once(np.linspace(0, self.duration, self.size + 50)) is not None

    def _all_at_once(self, times: Array) -> Array | None:
        """From one call with a column of times. None if that differs from single calls."""
        try:
            with np.errstate(all="ignore"):
                values = np.asarray(self._function(times[:, None].copy()), float)
            if values.ndim == 3:  # as from np.array([np.sin(t), np.cos(t)]), or from a spline
                values = values[:, 0] if values.shape[:2] == (len(times), 1) else values[..., 0].T
        except Exception:  # a function of one number may fail on an array in any way
            return None
        if values.shape not in ((len(times), 1), (len(times), self.size)):
            return None
        compared = np.linspace(0, len(times) - 1, _COMPARED_TIMES).astype(int)
        singly = [np.broadcast_to(self._value(t), self.size) for t in times[compared].tolist()]
        agrees = np.allclose(values[compared], singly, rtol=1e-12, atol=0)
        return values if agrees and np.isfinite(values).all() else None


def drive_for(function: Any, x0: Array, duration: float) -> Drive | None:
    return None if function is None else Drive(function, x0, duration)

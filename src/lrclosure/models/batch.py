"""Advance the members that share one vector, on the kernel of their model."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.closures.subclasses import redefined_equations
from lrclosure.exceptions import BlowUpError, InputError
from lrclosure.models.kernels.compilation import Kernel
from lrclosure.models.kernels.normals import seed_lanes
from lrclosure.models.kernels.reduced import reduced_kernel
from lrclosure.models.kernels.ring import uncoupled_kernel
from lrclosure.models.kernels.two_scale import two_scale_kernel
from lrclosure.models.lorenz96 import Lorenz96, Model, Reduced
from lrclosure.numerics.simd import aligned_zeros, lanes
from lrclosure.running.stability import explain_blow_up
from lrclosure.steps import require_positive

_LARGEST = 1e15  # once a state is beyond this it stays so
_RETRY_VALUES = 2**22  # the most to compute in one attempt at explaining a blow-up


def require_built_in(model: Any) -> None:
    if not isinstance(model, Model):
        raise InputError(
            f"model is a {type(model).__name__}; give a Lorenz96, TwoScale, FastLimiting or "
            "Reduced. run_reduced takes equations of your own."
        )
    if names := redefined_equations(model):
        raise InputError(
            f"simulate runs only the built-in equations, and would ignore {', '.join(names)}. "
            "Give your own equations to run_reduced, or to FastSystem."
        )


def suits_the_kernels(closure: Any) -> bool:
    """Any other closure, such as a function, runs in NumPy."""
    return isinstance(closure, Closure) and not redefined_equations(closure)


def kernel_for(model: Model, dt: float, precision: str = "float64") -> Kernel:
    require_built_in(model)
    require_positive("dt", dt)
    if precision not in ("float32", "float64"):
        raise InputError(f"precision is {precision!r}; choose 'float64' or 'float32'.")
    if isinstance(model, Lorenz96):
        return uncoupled_kernel(model, float(dt), precision)
    if isinstance(model, Reduced):
        return reduced_kernel(model, float(dt), precision)
    return two_scale_kernel(model, float(dt), precision)


class Batch:
    """The members in the lanes of one vector. Lanes never mix, so grouping changes no result."""

    def __init__(
        self, kernel: Kernel, states: Array, precision: str, seeds: Sequence[Any] = ()
    ) -> None:
        self.kernel, self.members = kernel, len(states)
        self.work = aligned_zeros(kernel.work_rows, precision)
        self.lane_members = np.arange(self.work.shape[1]) % self.members  # spare lanes repeat
        if kernel.random_rows:
            seed_lanes(
                self.work[kernel.random_rows], [seeds[m] for m in self.lane_members.tolist()]
            )
        self.set(slice(None), states)

    def set(self, variables: slice, values: Array) -> None:
        shifted = values[self.lane_members] + self.kernel.shifts[variables]
        self.work[self.kernel.state_rows[variables]] = shifted.T

    def states(self, variables: slice) -> Array:
        shifted = self.work[self.kernel.state_rows[variables], : self.members].T
        return shifted - self.kernel.shifts[variables]

    def advance(self, samples: int, steps: int, record: slice, drive: Array | None = None) -> Array:
        """The recorded variables over (member, sample, variable). `drive` is at half steps."""
        rows = self.kernel.state_rows[record].astype(np.uintp)  # numba tests signed indices
        shifts = self.kernel.shifts[record].astype(self.work.dtype)
        out = np.empty((self.members, samples, len(rows)), self.work.dtype)
        self.kernel.run(self.work, self.kernel.constants, rows, shifts, out, steps, drive)
        return out


class Batches:
    """Any number of members, in double precision. Each has its own stream of noise."""

    def __init__(self, model: Model, dt: float, states: Array, seed: int = 0) -> None:
        kernel, width, members = kernel_for(model, dt), lanes("float64"), np.arange(len(states))
        self._shares = np.split(members, members[width::width])
        self._batches = [
            Batch(kernel, states[share], "float64", [[seed, member] for member in share])
            for share in self._shares
        ]
        self.members = len(states)

    def set(self, variables: slice, values: Array) -> None:
        """`values` are over (member, variable), or the same for all members."""
        values = np.broadcast_to(values, (self.members, values.shape[-1]))
        for batch, share in zip(self._batches, self._shares, strict=True):
            batch.set(variables, values[share])

    def advance(
        self, samples: int, steps: int, record: slice = slice(None), drive: Array | None = None
    ) -> Array:
        return np.concatenate(
            [batch.advance(samples, steps, record, drive) for batch in self._batches]
        )


def first_blow_up(values: Array) -> tuple[int, int] | None:
    """The member and the sample, in (member, sample, variable) `values`."""
    if np.abs(values[:, -1]).max() < _LARGEST:
        return None
    sample, member = np.argwhere(~(np.abs(values) < _LARGEST).all(axis=2).T)[0]
    return member, sample


def refuse_blow_up(values: Array, start: float, interval: float, dt: float) -> None:
    """`values` run over (member, sample, variable), and begin one `interval` after `start`."""
    if found := first_blow_up(values):
        raise BlowUpError(
            f"The run blew up by time {start + (found[1] + 1) * interval:g} (spin-up included), "
            f"with a step of {dt:g}. Use a smaller step."
        )


def explained_blow_up(model: Reduced, history: Array, time: float, dt: float) -> BlowUpError:
    """`history` holds the latest (time, variable) states of the member that blew up."""

    def rerun(with_closure: bool, state: Array, step: float, steps: int) -> Array:
        kernel = kernel_for(model if with_closure else model.slow, step)
        states = Batch(kernel, state[None], "float64", [0]).advance(steps, 1, slice(None))[0]
        return np.where(np.abs(states) < _LARGEST, states, np.nan)

    return explain_blow_up(rerun, history, time, dt, max(20_000, _RETRY_VALUES // model.size))

"""Run any number of members of a model on its kernel, a bounded piece at a time."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lrclosure.arrays import Array, finite_array
from lrclosure.exceptions import BlowUpError, InputError
from lrclosure.models.kernels.compilation import Kernel
from lrclosure.models.kernels.reduced import reduced_kernel
from lrclosure.models.kernels.ring import uncoupled_kernel
from lrclosure.models.kernels.simd import aligned_zeros, lanes
from lrclosure.models.kernels.two_scale import two_scale_kernel
from lrclosure.models.lorenz96 import Lorenz96, Model, Reduced, TwoScale
from lrclosure.steps import require_not_negative, require_positive, steps_to_cover, whole_steps

_PIECE_VALUES = 2**16  # samples or random numbers of one member that are held at once
_PIECE_WORK = 2**26  # variables times steps between two checks for a blow-up: under a second


@dataclass(frozen=True)
class Schedule:
    """After `spin_up`, sample every `interval` for `duration`; the first sample is one on."""

    dt: float
    interval: float
    duration: float
    spin_up: float = 0.0

    @property
    def steps(self) -> int:
        return whole_steps("interval", self.interval, self.dt)

    @property
    def samples(self) -> int:
        return whole_steps("duration", self.duration, self.interval)


class Piece(NamedTuple):
    members: slice
    samples: slice
    values: Array  # (member, time, variable)


def kernel_for(model: Model, dt: float, precision: str = "float64") -> Kernel:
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
        self.randoms = [np.random.default_rng(seed) for seed in seeds if kernel.normals_per_step]
        self.set(slice(None), states)

    def set(self, variables: slice, values: Array) -> None:
        """Spare lanes repeat members, so that they hold ordinary numbers."""
        lane_members = np.arange(self.work.shape[1]) % self.members
        shifted = values[lane_members] + self.kernel.shifts[variables]
        self.work[self.kernel.state_rows[variables]] = shifted.T

    def advance(self, samples: int, steps: int, record: slice) -> Array:
        """The recorded variables over (member, sample, variable)."""
        rows = np.ascontiguousarray(self.kernel.state_rows[record])
        out = self._vectors(samples, len(rows))
        normals = self._vectors(samples * steps, self.kernel.normals_per_step)
        for lane, random in enumerate(self.randoms):
            normals[..., lane] = random.standard_normal(normals.shape[:2])
        self.kernel.run(self.work, self.kernel.constants, normals, rows, out, steps)
        shifts = self.kernel.shifts[record].astype(out.dtype)
        return np.subtract(out.transpose(2, 0, 1)[: self.members], shifts, order="C")

    def _vectors(self, times: int, rows: int) -> Array:
        return aligned_zeros(times * rows, self.work.dtype).reshape(times, rows, self.work.shape[1])


def refuse_blow_up(values: Array, start: float, interval: float, dt: float) -> None:
    """`values` run over (member, sample, variable), and begin one `interval` after `start`."""
    if not np.abs(values[:, -1]).max() < 1e15:  # once a state is out of range it stays out
        first = np.argmin((np.abs(values) < 1e15).all(axis=(0, 2)))
        raise BlowUpError(
            f"The run blew up by time {start + (first + 1) * interval:g} (spin-up included), "
            f"with a step of {dt:g}. Use a smaller step."
        )


def pieces(
    model: Model,
    states: Array,
    schedule: Schedule,
    *,
    record: slice = slice(None),
    seed: int = 0,
    precision: str = "float64",
    threads: int = 1,
    progress: Callable[[float], None] = lambda done: None,
) -> Iterator[Piece]:
    """The run in pieces whose size depends on neither its duration nor its member count."""
    kernel, steps = kernel_for(model, schedule.dt, precision), schedule.steps
    held = max(len(kernel.state_rows[record]), steps * kernel.normals_per_step)
    length = max(1, min(_PIECE_VALUES // held, _PIECE_WORK // (steps * model.size)))
    discarded = steps_to_cover(schedule.spin_up, schedule.interval)
    cuts = [*range(-discarded, 0, length), *range(0, schedule.samples, length), schedule.samples]
    width = lanes(precision)

    def start(first: int) -> Batch:
        members = range(first, min(first + width, len(states)))
        return Batch(kernel, states[members], precision, [[seed, m] for m in members])

    with ThreadPoolExecutor(threads) as pool:
        for first in range(0, len(states), threads * width):
            firsts = range(first, min(first + threads * width, len(states)), width)
            batches = [start(member) for member in firsts]
            running = [pool.submit(b.advance, cuts[1] - cuts[0], steps, record) for b in batches]
            for k in range(len(cuts) - 1):
                results = [future.result() for future in running]
                if k + 2 < len(cuts):  # the next piece is computed while this one is consumed
                    count = cuts[k + 2] - cuts[k + 1]
                    running = [pool.submit(b.advance, count, steps, record) for b in batches]
                for member, values in zip(firsts, results, strict=True):
                    elapsed = (discarded + cuts[k]) * schedule.interval
                    refuse_blow_up(values, elapsed, schedule.interval, schedule.dt)
                    if cuts[k] >= 0:
                        members = slice(member, member + len(values))
                        yield Piece(members, slice(cuts[k], cuts[k + 1]), values)
                under_way = (
                    sum(map(len, results)) * (discarded + cuts[k + 1]) / (discarded + cuts[-1])
                )
                progress((first + under_way) / len(states))


def random_states(members: int, size: int, seed: int) -> Array:
    """Standard normal states. Adding members leaves the earlier ones as they were."""
    return np.random.default_rng([seed, 0, 1]).standard_normal((members, size))


def frozen_states(model: TwoScale, x: float | Array, members: int, seed: int) -> Array:
    """States of the fast-limiting system: `x`, and random fast variables."""
    states = random_states(members, model.size, seed)
    states[:, : model.slow.sites] = x
    return states


def simulate(
    model: Model,
    states: Any,
    *,
    dt: float,
    duration: float,
    interval: float | None = None,
    spin_up: float = 0.0,
    record: slice = slice(None),
    seed: int = 0,
    precision: str = "float64",
    threads: int = 1,
) -> Array:
    """Integrate (member, variable) `states` with RK4, and return (member, time, variable).

    Samples are `interval` apart, by default `dt`, and the first is one interval after the spin-up.
    `record` selects the variables to keep, and `seed` drives a closure's noise.
    """
    initial = np.atleast_2d(finite_array("states", states))
    if initial.ndim != 2 or initial.shape[1] != model.size or not initial.size:
        raise InputError(f"states has shape {initial.shape}; give (member, {model.size}).")
    require_not_negative("spin_up", spin_up)
    schedule = Schedule(dt, dt if interval is None else interval, duration, spin_up)
    out = np.empty((len(initial), schedule.samples, len(range(model.size)[record])))
    for members, samples, values in pieces(
        model, initial, schedule, record=record, seed=seed, precision=precision, threads=threads
    ):
        out[members, samples] = values
    return out

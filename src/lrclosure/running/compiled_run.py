"""Run slow equations with a closure in compiled code, the members shared by threads.

The closure comes as plain arrays and the slow equations as an address, so the kernel is compiled
once for all models.
"""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from itertools import pairwise
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types

from lrclosure.arrays import Array
from lrclosure.closures import noise, polynomial
from lrclosure.closures.closure import Closure
from lrclosure.closures.noise import GainPlan, Noise, add_forcing
from lrclosure.closures.polynomial import PolynomialPlan, add_polynomial, constant_polynomial
from lrclosure.numerics import arithmetic, compiled, runge_kutta, simd
from lrclosure.numerics.arithmetic import PackedMatrix, add_product, add_scaled, packed
from lrclosure.numerics.compiled import OPTIONS, compilable, copy_into
from lrclosure.numerics.kernel_cache import cached_njit
from lrclosure.numerics.runge_kutta import STAGES, take_stage
from lrclosure.numerics.simd import aligned_zeros, lanes
from lrclosure.systems.compiled_loops import SLOW_TENDENCY
from lrclosure.systems.ensembles import is_compiled

_LANES = lanes(float)
_FEWEST_SIDE_BY_SIDE = 4  # members; fewer run faster one after another

for _function in polynomial.fill_inputs, polynomial.fill_products, add_polynomial, add_forcing:
    compilable(_function)


class _ClosurePlan(NamedTuple):
    constant: Array
    x_star: Array
    matrix: PackedMatrix
    polynomial: PolynomialPlan
    gain: GainPlan
    noise_depends_on_x: bool


def _noise_of(closure: Closure) -> Noise:
    return closure.noise or Noise(np.zeros((closure.size, closure.size)))


def _plan_of(closure: Closure) -> _ClosurePlan:
    forcing = _noise_of(closure)
    nothing = constant_polynomial(closure.size, 0.0)
    linear = np.array(closure.constant), np.array(closure.x_star), packed(closure.matrix)
    return _ClosurePlan(
        *linear, (closure.polynomial or nothing).plan, forcing.plan, forcing.depends_on_x
    )


def _work_space(plan: _ClosurePlan, side_by_side: bool) -> tuple[Any, ...]:
    u, products = polynomial.work_space(plan.polynomial.products)
    spaces = [u, products, *noise.forcing_space(plan.gain)]
    if side_by_side:
        spaces = [_in_vectors(1, one)[0] for one in spaces]
    return spaces[0], spaces[1], tuple(spaces[2:])


def _in_vectors(count: int, values: Array) -> Array:
    """Copies of `values` over (count, value, lane)."""
    copies = aligned_zeros(count * len(values), float).reshape(count, len(values), _LANES)
    copies[:] = values[:, None]
    return copies


@compilable
def _add_closure(out: Array, plan: _ClosurePlan, x: Array, e: Array, work: Any) -> None:
    u, products, forcing_work = work
    add_scaled(out, out, 1.0, plan.constant)
    add_scaled(u, x, -1.0, plan.x_star)
    add_product(out, plan.matrix, u)
    add_polynomial(out, plan.polynomial, x, u, products)
    if plan.noise_depends_on_x:
        add_forcing(out, plan.gain, x, e, forcing_work)
    else:
        add_scaled(out, out, 1.0, e)


@compilable
def _add_drive(out: Array, drive: Array, steps_left: int, stage: int) -> None:
    """`drive` is over (half step, variable), and covers the last steps of a block."""
    if 2 * steps_left < len(drive):
        row = len(drive) - 1 - 2 * steps_left + (stage + 1) // 2
        for i in range(len(out)):
            out[i] += drive[row, i]


def _advance(
    rhs: Any,
    plan: _ClosurePlan,
    dt: float,
    x: Array,
    sources: Array,
    drive: Array,
    out: Array,
    work: Any,
) -> None:
    """Step (member, variable) `x` in place, and keep its states in (member, step, variable) `out`.

    `sources` has the noise, over (step, member, source).
    """
    n = x.shape[1]
    slope, total, spare, e = np.empty(n), np.empty(n), np.empty(n), np.empty(sources.shape[2])
    for member in range(len(x)):
        state, at = x[member].copy(), x[member].copy()  # copies, so threads share no cache line
        for step in range(len(sources)):
            for j in range(len(e)):
                e[j] = sources[step, member, j]
            for stage in range(STAGES):
                rhs(at, slope, spare)
                _add_drive(slope, drive, len(sources) - step, stage)
                _add_closure(slope, plan, at, e, work)
                take_stage(stage, state, slope, dt, at, total)
            for i in range(n):
                out[member, step, i] = state[i]
        for i in range(n):
            x[member, i] = state[i]


class _Ensemble(NamedTuple):
    """Work space for members side by side. All but the first two are over (vector, value, lane)."""

    members_at: Array  # (member, variable): the states at which f is wanted
    members_slope: Array  # and its values there
    state: Array
    at: Array
    total: Array
    slope: Array
    e: Array


def _ensemble(members: int, variables: int, sources: int) -> _Ensemble:
    vectors = math.ceil(members / _LANES)
    by_lane = (_in_vectors(vectors, np.zeros(size)) for size in [*4 * [variables], sources])
    return _Ensemble(*np.zeros((2, members, variables)), *by_lane)


@compilable
def _into_lanes(by_lane: Array, by_member: Array) -> None:
    for member in range(len(by_member)):
        for i in range(by_member.shape[1]):
            by_lane[member // _LANES, i, member % _LANES] = by_member[member, i]


@compilable
def _out_of_lanes(by_member: Array, by_lane: Array) -> None:
    for member in range(len(by_member)):
        for i in range(by_member.shape[1]):
            by_member[member, i] = by_lane[member // _LANES, i, member % _LANES]


# numba counts the references to each row that `_stages` takes of an array, which would cost a small
# model most of its time. In these two functions it does not.


@compilable
def _slow_slopes(rhs: Any, slopes: Array, states: Array, spare: Array) -> None:
    for member in range(len(states)):
        rhs(states[member], slopes[member], spare)


@compilable
def _take_stage_in_lanes(
    stage: int, plan: _ClosurePlan, dt: float, work: Any, space: _Ensemble
) -> None:
    _, members_slope, state, at, total, slope, e = space
    _into_lanes(slope, members_slope)
    for k in range(len(state)):
        _add_closure(slope[k], plan, at[k], e[k], work)
        take_stage(stage, state[k], slope[k], dt, at[k], total[k])


def _stages(
    rhs: Any,
    plan: _ClosurePlan,
    dt: float,
    x: Array,
    sources: Array,
    drive: Array,
    out: Array,
    work: Any,
    space: _Ensemble,
    pauses: bool,
) -> Iterator[bool]:
    """The same for members side by side. If it `pauses`, the caller gives f before each stage.

    At each pause it yields whether all the states are finite.
    """
    members_at, members_slope, state, at, _, _, e = space
    spare = x[0].copy()
    _into_lanes(state, x)
    _into_lanes(at, x)
    for step in range(len(sources)):
        _into_lanes(e, sources[step])
        for stage in range(STAGES):
            _out_of_lanes(members_at, at)
            if pauses:
                yield math.isfinite(members_at.sum())
            else:
                _slow_slopes(rhs, members_slope, members_at, spare)
            for member in range(len(x) if len(drive) > 1 else 0):
                _add_drive(members_slope[member], drive, len(sources) - step, stage)
            _take_stage_in_lanes(stage, plan, dt, work, space)
        _out_of_lanes(out[:, step], state)
    _out_of_lanes(x, state)


def _advance_side_by_side(
    rhs: Any,
    plan: _ClosurePlan,
    dt: float,
    x: Array,
    sources: Array,
    drive: Array,
    out: Array,
    work: Any,
    space: _Ensemble,
) -> None:
    """An `rhs` in Python may refuse a state that is not finite, and so is never given one."""
    pauses = not is_compiled(rhs)
    address = _kernel(_nothing) if pauses else rhs
    out.fill(np.nan)
    with np.errstate(over="ignore", invalid="ignore"):
        stages = _kernel(_stages)(address, plan, dt, x, sources, drive, out, work, space, pauses)
        for is_finite in stages:
            if not is_finite:
                x.fill(np.nan)
                return
            copy_into(space.members_slope, rhs(space.members_at))


def _nothing(x: Array, out: Array, spare: Array) -> None:
    pass


@cache
def _kernel(function: Callable[..., Any]) -> Any:
    example = _plan_of(Closure(np.zeros(1), np.zeros(1), np.zeros(1)))
    matrix, block = types.float64[:, ::1], types.float64[:, :, :]
    shared = (
        types.FunctionType(SLOW_TENDENCY),
        numba.typeof(example),
        types.float64,
        matrix,
        block,
        types.Array(types.float64, 2, "A", readonly=True),
        block,
    )
    work = numba.typeof(_work_space(example, side_by_side=function is _stages))
    signatures = {
        _nothing: SLOW_TENDENCY,
        _advance: (*shared, work),
        _stages: (*shared, work, numba.typeof(_ensemble(1, 1, 1)), types.boolean),
    }
    uses = arithmetic, compiled, runge_kutta, simd, polynomial, noise
    kernel = cached_njit(function, (function.__name__, _LANES), uses, **OPTIONS)
    kernel.compile(signatures[function])
    kernel.disable_compile()  # so that an rhs is converted to its address
    return kernel


def closure_sources(
    closure: Closure, dt: float, seed: int, members: int, skip: int
) -> Iterator[Array]:
    """The noise in blocks over (step, member, source), without that of the first `skip` steps."""
    blocks = _noise_of(closure).source_blocks(dt, seed, (members,))
    while skip >= len(sources := next(blocks)):
        skip -= len(sources)
    yield sources[skip:]
    yield from blocks


def compiled_blocks(
    rhs: Callable[..., None],
    closure: Closure,
    start: Array,
    dt: float,
    steps: int,
    blocks: Iterator[Array],
    drive_table: Callable[[int, int], Array],
    threads: int,
) -> Iterator[Array]:
    """The state after each step, in blocks over (member, step, variable).

    `rhs` is what `slow_tendency` gives, or a Python function of (member, variable) states.
    `blocks` has the noise, and `drive_table(first, count)` gives the drive of some steps.
    """
    plan, x, forcing = _plan_of(closure), np.array(start, order="C"), _noise_of(closure)
    side_by_side = len(x) >= _FEWEST_SIDE_BY_SIDE or not is_compiled(rhs)
    advance = _advance_side_by_side if side_by_side else _kernel(_advance)
    cuts = np.linspace(0, len(x), min(threads, len(x)) + 1).astype(int)
    shares = [slice(first, last) for first, last in pairwise(cuts)]
    spaces: list[list[Any]] = [[_work_space(plan, side_by_side)] for _ in shares]
    for space, share in zip(spaces, shares, strict=True) if side_by_side else ():
        space.append(_ensemble(len(x[share]), closure.size, len(forcing.covariance)))
    sources, total = next(blocks), steps
    with ThreadPoolExecutor(threads) as pool:
        while steps:
            sources = sources[:steps]
            drive = drive_table(total - steps, len(sources))
            out, steps = np.empty((len(x), len(sources), closure.size)), steps - len(sources)
            calls: list[Callable[[], Any]] = [
                partial(advance, rhs, plan, dt, x[m], sources[:, m], drive, out[m], *space)
                for m, space in zip(shares, spaces, strict=True)
            ]
            if threads > 1:
                calls = [pool.submit(call).result for call in calls]
            if steps:
                sources = next(blocks)  # drawn while the threads work
            for call in calls:
                call()
            yield out

"""Run slow equations that numba compiled together with a closure, the members shared by threads.

The closure comes as plain arrays and the slow equations as an address, so the kernel is compiled
once for all models.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache, lru_cache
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
from lrclosure.numerics import arithmetic, compiled, runge_kutta
from lrclosure.numerics.arithmetic import PackedMatrix, add_product, add_scaled, packed
from lrclosure.numerics.compiled import OPTIONS, compilable, copy_into
from lrclosure.numerics.kernel_cache import cached_njit
from lrclosure.numerics.runge_kutta import STAGES, take_stage

_RHS = types.void(types.float64[::1], types.float64[::1])  # rhs(x, out), for one state

for _function in polynomial.fill_products, add_polynomial, add_forcing:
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


def _work_space(plan: _ClosurePlan) -> tuple[Any, ...]:
    return *polynomial.work_space(plan.polynomial.products), noise.forcing_space(plan.gain)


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


def _advance(
    rhs: Any, plan: _ClosurePlan, dt: float, x: Array, sources: Array, out: Array, work: Any
) -> None:
    """Step (member, variable) `x` in place, and keep its states in (member, step, variable) `out`.

    `sources` has the noise, over (step, member, source).
    """
    n = x.shape[1]
    slope, total, e = np.empty(n), np.empty(n), np.empty(sources.shape[2])
    for member in range(len(x)):
        state, at = x[member].copy(), x[member].copy()  # copies, so threads share no cache line
        for step in range(len(sources)):
            for j in range(len(e)):
                e[j] = sources[step, member, j]
            for stage in range(STAGES):
                rhs(at, slope)
                _add_closure(slope, plan, at, e, work)
                take_stage(stage, state, slope, dt, at, total)
            for i in range(n):
                out[member, step, i] = state[i]
        for i in range(n):
            x[member, i] = state[i]


@cache
def _kernel() -> Any:
    example = _plan_of(Closure(np.zeros(1), np.zeros(1), np.zeros(1)))
    plan, work = numba.typeof(example), numba.typeof(_work_space(example))
    matrix, block = types.float64[:, ::1], types.float64[:, :, :]
    uses = arithmetic, compiled, runge_kutta, polynomial, noise
    kernel = cached_njit(_advance, (), uses, **OPTIONS)
    kernel.compile((types.FunctionType(_RHS), plan, types.float64, matrix, block, block, work))
    kernel.disable_compile()  # so that an rhs is converted to its address
    return kernel


@lru_cache(maxsize=16)
def adapted(rhs: Any, as_ensemble: bool) -> Any:
    """`rhs` in the one form that the kernel calls."""

    def adapter(x: Array, out: Array) -> None:
        copy_into(out, rhs(x.reshape(1, len(x)) if as_ensemble else x))

    return numba.njit(_RHS, nogil=True)(adapter)


def compiled_blocks(
    rhs: Callable[..., None],
    closure: Closure,
    start: Array,
    dt: float,
    steps: int,
    seed: int,
    skip: int,
    threads: int,
) -> Iterator[Array]:
    """The state after each step, in blocks over (member, step, variable)."""
    advance, plan, x = _kernel(), _plan_of(closure), np.array(start, order="C")
    cuts = np.linspace(0, len(x), min(threads, len(x)) + 1).astype(int)
    shares = [slice(first, last) for first, last in pairwise(cuts)]
    blocks = _noise_of(closure).source_blocks(dt, seed, (len(x),))
    while skip >= len(sources := next(blocks)):
        skip -= len(sources)
    sources = sources[skip:]
    with ThreadPoolExecutor(len(shares)) as pool:
        while steps:
            sources = sources[:steps]
            out, steps = np.empty((len(x), len(sources), closure.size)), steps - len(sources)
            running = [
                pool.submit(advance, rhs, plan, dt, x[m], sources[:, m], out[m], _work_space(plan))
                for m in shares
            ]
            if steps:
                sources = next(blocks)  # drawn while the threads work
            for future in running:
                future.result()
            yield out

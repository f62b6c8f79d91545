"""Refuse to share a closure between two models whose fast parts or couplings differ."""

from typing import Any, NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import InputError
from lrclosure.systems.coupling import Coupling
from lrclosure.systems.fast_system import FastSystem
from lrclosure.systems.routines import is_bounded, trial_states
from lrclosure.systems.seeding import Generators

_ROUNDING = 1e-10
_SHIFT = 1e-3  # of a state, so that a term which is zero at x0 or z0 shows


class FastPart(NamedTuple):
    """All that a closure stands in for."""

    fast: FastSystem
    coupling: Any
    epsilon: float


def require_same_fast_part(
    ours: FastPart, theirs: FastPart, name: str, x: Array, steps: int
) -> int:
    """Compare so many `steps` near each of the (state, variable) `x`. Gives the steps it took.

    Both models take each step from the same state with the same random numbers, so that chaos
    cannot part them and a different rate of jumps shows.
    """

    def refusal(cause: str) -> InputError:
        return InputError(
            f"One closure cannot serve {name} too, since {cause}. Models that share a closure may "
            "differ only in f, x0 and dt. Fit this model a closure of its own."
        )

    for what, one, other in [
        ("its epsilon is", ours.epsilon, theirs.epsilon),
        ("the step of its fast system is", ours.fast.dt, theirs.fast.dt),
        ("the number of its fast variables is", len(ours.fast.z0), len(theirs.fast.z0)),
    ]:
        if not np.isclose(one, other, rtol=_ROUNDING, atol=0):
            raise refusal(f"{what} {other:g} and not {one:g}")
    same_routine = (ours.fast.rhs, ours.fast.advance) == (theirs.fast.rhs, theirs.fast.advance)
    if same_routine and ours.coupling is theirs.coupling:
        return 0

    z0, random = np.array(ours.fast.z0, float), np.random.default_rng(0)
    x, trial = _shifted(x, random), trial_states(x[0])
    steppers = [part.fast.for_ensembles(trial_states(z0), trial) for part in (ours, theirs)]
    couplings = [Coupling(part.coupling, trial, trial_states(z0)) for part in (ours, theirs)]
    first, second = (stepper.run_in_python for stepper in steppers)
    generators = [
        Generators.drawn_from(lambda run=run: run(z0[None], x[:1], 1))  # type: ignore[misc]
        for run in (first, second)
    ]
    with np.errstate(all="ignore"):
        for seed, state in enumerate(x[:, None]):
            with generators[0].seeded(seed):
                z = np.vstack([z0, first(z0[None], state, 4 if same_routine else steps)[0]])
            z = z[is_bounded(z)]
            near = np.vstack([z, _shifted(z, random)])
            if not _agree(*(coupling(state[0], near) for coupling in couplings)):
                raise refusal("its coupling differs")
            if same_routine or len(z) == 1:
                continue
            with generators[1].seeded(seed):
                again = np.array([second(one[None], state, 1)[0, 0] for one in z[:-1]])
            if not _agree(z[1:], again):
                raise refusal(
                    "its fast system takes other steps from the same states and random numbers. If "
                    "the noise comes from C or Fortran, give both models the same routine"
                )
    return sum(stepper.steps for stepper in steppers)


def _shifted(states: Array, random: np.random.Generator) -> Array:
    return states + _SHIFT * (np.abs(states) + _SHIFT) * random.random(states.shape)


def _agree(one: Array, other: Array) -> bool:
    size = np.abs(np.nan_to_num(one)).max(axis=0)
    return bool(np.isclose(one, other, rtol=0, atol=_ROUNDING * size, equal_nan=True).all())

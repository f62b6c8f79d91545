"""Run a user's own fast system, and the reduced model that results."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice, repeat
from typing import Any, Literal

import numpy as np

from lrclosure.arrays import Array, finite_array
from lrclosure.exceptions import BlowUpError, InputError, TrustWarning
from lrclosure.method.closure import Closure
from lrclosure.method.linear import coupling_matrix
from lrclosure.method.probing import choose_terms, fit_probes
from lrclosure.method.response import Response, estimate_response
from lrclosure.steps import require_positive, steps_to_cover, whole_steps


def _runge_kutta(rhs: Callable[[Array, Any], Any], u: Array, held: Any, dt: float) -> Array:
    """One classical fourth-order step of du/dt = rhs(u, held)."""
    k1 = np.array(rhs(u, held))  # copies, since a routine may reuse its output buffer
    k2 = np.array(rhs(u + dt / 2 * k1, held))
    k3 = np.array(rhs(u + dt / 2 * k2, held))
    return u + dt / 6 * (k1 + 2 * (k2 + k3) + np.asarray(rhs(u + dt * k3, held)))


def _collect(states: Iterator[Array], samples: int, interval: float, model: str) -> Array:
    kept: list[Array] = []
    with np.errstate(over="ignore", invalid="ignore"):
        for state in islice(states, samples):
            if not np.isfinite(state).all():
                time = (len(kept) + 1) * interval
                raise BlowUpError(f"The {model} blew up by time {time:g}. Use a smaller dt.")
            kept.append(state)
    return np.array(kept)


@dataclass(frozen=True, eq=False)
class FastSystem:
    """The fast dynamics as a black box, with the slow state x as a parameter.

    Give one of `rhs(z, x)`, which returns dz/dtau and is integrated by RK4, and
    `advance(z, x, dt)`, which returns the state one step on. `z0` is the state to start from.
    """

    z0: Any
    dt: float
    rhs: Callable[[Array, Array], Any] | None = None
    advance: Callable[[Array, Array, float], Any] | None = None

    def __post_init__(self) -> None:
        require_positive("dt", self.dt)
        if (self.rhs is None) == (self.advance is None):
            raise InputError("Give exactly one of rhs(z, x) and advance(z, x, dt).")
        if finite_array("z0", self.z0).ndim != 1:
            raise InputError(f"z0 has shape {np.shape(self.z0)}; give a vector.")

    def run(self, x: Any, duration: float, *, spin_up: float = 0.0, z0: Any = None) -> Array:
        """The (time, variable) series with the slow state frozen at `x`, one sample per step."""
        require_positive("duration", duration)
        if not spin_up >= 0:
            raise InputError(f"spin_up is {spin_up}; give zero or more.")
        skipped, kept = steps_to_cover(spin_up, self.dt), steps_to_cover(duration, self.dt)
        states = self._states(
            finite_array("z0", self.z0 if z0 is None else z0), finite_array("x", x)
        )
        return _collect(states, skipped + kept, self.dt, "fast system")[skipped:]

    def response(
        self,
        x_star: Any,
        duration: float,
        *,
        spin_up: float | None = None,
        window: float | Literal["auto"] = "auto",
    ) -> Response:
        """Run at `x_star` and estimate R*. The spin-up defaults to a twentieth of `duration`."""
        series = self.run(x_star, duration, spin_up=duration / 20 if spin_up is None else spin_up)
        return estimate_response(series, self.dt, window)

    def _states(self, z: Array, x: Array) -> Iterator[Array]:
        def checked(result: Any) -> Array:
            if np.shape(result) != z.shape:
                got = "None" if result is None else f"shape {np.shape(result)}"
                raise InputError(
                    f"The fast system returned {got}; it must return {z.shape}, like z0."
                )
            return np.array(result, dtype=float)

        if self.rhs:
            checked(self.rhs(z, x))
            while True:
                yield (z := _runge_kutta(self.rhs, z, x, self.dt))
        while self.advance:
            yield (z := checked(self.advance(z.copy(), x, self.dt)))  # it may work in place


def probed_closure(
    fast: FastSystem,
    Ly: Any,
    states: Any,
    *,
    hold: float,
    settle: float | None = None,
    degree: int = 3,
    epsilon: float = 1.0,
    translation_invariant: bool = False,
) -> Closure:
    """Freeze each of the (probe, slow variable) `states` in turn, and fit the mean of Ly z.

    At each state the fast system runs on for `settle`, by default a quarter of `hold`, and is then
    averaged over `hold`, which should span ten of its correlation times. The residuals give the
    noise; `epsilon` is the slow time that passes in one unit of fast time.
    """
    require_positive("hold", hold)
    require_positive("epsilon", epsilon)
    Ly, x = coupling_matrix("Ly", Ly, len(fast.z0)), finite_array("states", states)
    if x.ndim != 2 or x.shape[1] != len(Ly):
        raise InputError(f"states has shape {x.shape}; give (probe, {len(Ly)}), to match Ly.")
    terms = choose_terms(len(Ly), degree, translation_invariant)
    if (x.size if translation_invariant else len(x)) < 2 * len(terms):
        raise InputError(
            f"{len(x)} states are too few for the {len(terms)} terms of degree {degree}. Give more "
            "states, or lower the degree."
        )
    z, means = fast.run(x[0], hold)[-1], np.empty_like(x)
    between_halves, within = np.zeros((2, len(Ly)))
    for probe, state in enumerate(x):
        series = fast.run(state, hold, spin_up=hold / 4 if settle is None else settle, z0=z)
        z, coupling = series[-1], series @ Ly.T
        means[probe] = coupling.mean(axis=0)
        between_halves += (coupling[len(coupling) // 2 :].mean(axis=0) - means[probe]) ** 2
        within += coupling.var(axis=0)
    # The ratio is about twice the correlation time over the hold.
    if len(series) < 2 or (between_halves > 0.25 * within + 1e-20 * (means**2).sum(axis=0)).any():
        warnings.warn(
            f"A hold of {hold:g} spans only a few correlation times of the fast system, so the "
            "response and the noise come out too weak. Use ten of them or more.",
            TrustWarning,
            stacklevel=2,
        )
    return fit_probes(x, means, epsilon * len(series) * fast.dt, terms, translation_invariant)


def _for_all_members(rhs: Callable[[Array], Any], start: Array) -> Callable[[Array], Any]:
    """`rhs` itself if it keeps members apart, which is faster; or else a loop over them."""

    def one_by_one(x: Array) -> Array:
        return np.array([np.array(rhs(member), ndmin=1) for member in x])

    # Distinct values, so that no mixing of members goes unseen.
    trial = start + 1e-3 * np.random.default_rng(0).random(start.shape)
    try:
        together = np.array(rhs(trial))
    except (ValueError, IndexError, TypeError):
        return one_by_one
    try:
        apart = one_by_one(trial)
    except (ValueError, IndexError):  # it takes only ensembles
        return rhs
    agree = together.shape == apart.shape and np.allclose(together, apart, rtol=1e-9, atol=1e-13)
    return rhs if agree else one_by_one


def run_reduced(
    rhs: Callable[[Array], Any],
    closure: Closure,
    x0: Any,
    *,
    dt: float,
    duration: float,
    interval: float | None = None,
    seed: int = 0,
) -> Array:
    """Integrate dx/dt = rhs(x) + closure(x) + noise by RK4, with the noise held through each step.

    Returns (time, variable), with samples `interval` apart and the first one interval after `x0`.
    If `x0` is (member, variable), it returns (member, time, variable).
    """
    interval = dt if interval is None else interval
    steps, samples = (
        whole_steps("interval", interval, dt),
        whole_steps("duration", duration, interval),
    )
    start = np.atleast_1d(finite_array("x0", x0))
    if not isinstance(closure, Closure):
        raise InputError(f"closure is {closure!r}; give a Closure, as linear_closure returns.")
    closure(start)  # checks the size
    rhs = _for_all_members(rhs, start) if start.ndim > 1 else rhs
    if (shape := np.atleast_1d(rhs(start)).shape) != start.shape:
        raise InputError(f"rhs returned shape {shape}; it must return {start.shape}, like x0.")
    forcings: Iterator[Any] = repeat(0.0)
    if closure.noise:
        forcings = closure.noise.forcings(dt, seed, start.shape[:-1])

    def states(x: Array) -> Iterator[Array]:
        while True:
            for forcing in islice(forcings, steps):
                x = _runge_kutta(lambda x, held: rhs(x) + closure(x) + held, x, forcing, dt)
            yield x

    return np.moveaxis(_collect(states(start), samples, interval, "reduced model"), 0, -2)

"""Run a user's own fast system, and build closures from it."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from lrclosure.arrays import Array, finite_array
from lrclosure.closures.closure import Closure
from lrclosure.closures.linear import coupling_matrix
from lrclosure.closures.probing import choose_terms, fit_probes
from lrclosure.closures.stepping import collect, runge_kutta
from lrclosure.exceptions import InputError, TrustWarning
from lrclosure.response.estimate import Response, estimate_response
from lrclosure.steps import require_not_negative, require_positive, steps_to_cover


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
        require_not_negative("spin_up", spin_up)
        skipped, kept = steps_to_cover(spin_up, self.dt), steps_to_cover(duration, self.dt)
        states = self._states(
            finite_array("z0", self.z0 if z0 is None else z0), finite_array("x", x)
        )
        return collect(states, skipped + kept, self.dt, "fast system")[skipped:]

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
            if self.rhs:
                z = runge_kutta(self.rhs, z, x, self.dt)
            elif self.advance:
                z = checked(self.advance(z.copy(), x, self.dt))  # it may work in place
            yield z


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

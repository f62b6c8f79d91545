"""Run a user's own fast system."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from lrclosure.arrays import Array, finite_array
from lrclosure.exceptions import BlowUpError, InputError
from lrclosure.series.series import from_array
from lrclosure.steps import require_not_negative, require_positive, steps_to_cover
from lrclosure.systems.calls import fast_work, step_fast
from lrclosure.systems.stepper import Stepper

if TYPE_CHECKING:
    from lrclosure.response.estimate import Response


@dataclass(frozen=True, eq=False)
class FastSystem:
    """The fast dynamics as a black box, with the slow state x as a parameter.

    Give either `rhs` or `advance`. The routine runs faster if numba has compiled it, or if it also
    takes z and x over (member, variable). The library finds both out by trying the routine.

    Parameters
    ----------
    z0 : array
        The fast state to start from.
    dt : float
        The step, in fast time.
    rhs : callable, optional
        ``rhs(z, x)`` returns dz/dtau, which is integrated by RK4.
    advance : callable, optional
        ``advance(z, x, dt)`` returns the state one step later. It may draw noise.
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
        """Run the fast system with the slow state frozen.

        Parameters
        ----------
        x : array
            The slow state.
        duration : float
            The length of the run after its spin-up, in fast time.
        spin_up : float
            The time that is run first, and discarded.
        z0 : array, optional
            Another state to start from.

        Returns
        -------
        array
            Over (time, variable), with one sample for each step.
        """
        require_positive("duration", duration)
        require_not_negative("spin_up", spin_up)
        skipped, kept = steps_to_cover(spin_up, self.dt), steps_to_cover(duration, self.dt)
        z, x = finite_array("z0", self.z0 if z0 is None else z0), finite_array("x", x)
        series = np.empty((skipped + kept, *z.shape))
        routines, z = Stepper(self.rhs, self.advance, self.dt).routines(), z.copy()
        work = fast_work(x, z)
        with np.errstate(over="ignore", invalid="ignore"):
            for step in range(len(series)):
                step_fast(*routines, z, x, self.dt, work)
                series[step] = z
                if not np.isfinite(z).all():
                    time = (step + 1) * self.dt
                    raise BlowUpError(
                        f"The fast system blew up by time {time:g}. Use a smaller dt."
                    )
        return series[skipped:]

    def response(
        self,
        x_star: Any,
        duration: float,
        *,
        spin_up: float | None = None,
        window: float | Literal["auto"] = "auto",
    ) -> "Response":
        """Run the fast system with the slow state frozen, and estimate R* from the run.

        Parameters
        ----------
        x_star : array
            The slow state.
        duration : float
        spin_up : float, optional
            By default a twentieth of `duration`.
        window : float or "auto"
            The upper limit of the lag integral. "auto" is twice the lag at which every
            autocorrelation has fallen to 0.05.

        Returns
        -------
        Response
        """
        # Imported here, so that an edit of the estimate reruns no full run of a study.
        from lrclosure.response.estimate import estimate

        series = self.run(x_star, duration, spin_up=duration / 20 if spin_up is None else spin_up)
        return estimate(from_array(series, self.dt), window, ring=False).response

    def for_ensembles(self, z: Array, x: Array) -> Stepper:
        """The quickest way to step (member, variable) states like these."""
        stepper = Stepper(self.rhs, self.advance, self.dt)
        stepper.examine(z, x)
        return stepper


def require_fast_system(fast: Any) -> None:
    if not isinstance(fast, FastSystem):
        raise InputError(f"fast is a {type(fast).__name__}; give FastSystem(z0, dt, rhs=...).")

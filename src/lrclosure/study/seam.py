"""All that a stage may ask of a model. Lorenz 96 and a user's `System` stand behind it.

A model reads its settings from the job's task, so a rule must have those among its params.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

if TYPE_CHECKING:
    from lrclosure.arrays import Array
    from lrclosure.closures.closure import Closure
    from lrclosure.models.system import System
    from lrclosure.netcdf import Variable
    from lrclosure.running.experiment import Ensemble
    from lrclosure.running.schedule import Piece, Schedule
    from lrclosure.systems.drive import Drive


class Run(NamedTuple):
    """A run that has yet to be computed."""

    pieces: Callable[..., Iterator[Piece]]  # it takes the `progress` and `marks` of `in_pieces`
    schedule: Schedule
    members: int
    variables: Variable  # their coordinate: "site" if they are the like sites of a ring
    precision: str = "float64"  # in which they are stored
    advice: str = ""  # on the step, should the run blow up
    fast_steps: float = 0  # for the table of costs, which only a user's model has


class Built(NamedTuple):
    """A closure, with its refits: the same closure from other data."""

    closure: Closure
    fast_time: float
    refits: Sequence[Closure] = ()
    share: float = 1.0  # the data behind each refit, relative to that behind the closure
    doubts: Sequence[str] = ()


class Forecasting(NamedTuple):
    """A forecaster takes the past of x, and gives an ensemble over (member, lead, variable)."""

    leads: Array
    unit: Array | float  # in which each variable is scored
    cases: Iterator[tuple[Array, Array]]  # a past, and the truth that followed it
    full: Callable[[Array], Array]
    with_closure: Callable[[Any, Any], Callable[[Array], Array]]  # given the closure's step


class Stage(NamedTuple):
    """What an experiment needs to know of a model."""

    names: list[str]
    x0: Array
    ring: bool
    dt: float
    interval: float  # the shortest between samples
    spin_up: float
    ensemble: Callable[[Any, Drive, int], Ensemble]  # given a closure or None, the drive, a seed


class StudyModel(Protocol):
    """A closure is a `Closure`, or the user's own function of x."""

    @property
    def slow_equations(self) -> str:
        """As a message calls them."""

    @property
    def state_layout(self) -> Any:
        """Whatever the meaning of a checkpoint depends on, besides the job."""

    @property
    def shortest_refit_run(self) -> float: ...

    def full_run(self) -> Run: ...

    def fast_run(self, x_star: Array) -> Run: ...

    def reduced_run(self, closure: Any, members: int, duration: float, seed: int) -> Run: ...

    def formula_closure(self, name: str) -> Built:
        """One that follows from the fast run, such as the paper's."""

    def fitted_closure(self, seed: int, drives: Sequence[Array] = ()) -> Closure: ...

    def as_system(self) -> System: ...

    def require_runnable(self, closure: Any) -> None: ...

    def stage(self) -> Stage: ...

    def fast_steps(self) -> int:
        """Those of this job's full models so far, or zero if the study does not count them."""

    def forecasting(self) -> Forecasting: ...

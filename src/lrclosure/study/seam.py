"""All that a stage may ask of a model. Lorenz 96 and a user's `System` stand behind it.

A model reads its settings from the job's task, so a rule must have those among its params.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

if TYPE_CHECKING:
    from lrclosure.arrays import Array
    from lrclosure.closures.closure import Closure
    from lrclosure.netcdf import Variable
    from lrclosure.running.schedule import Piece, Schedule


class Run(NamedTuple):
    """A run that has yet to be computed."""

    pieces: Callable[..., Iterator[Piece]]  # it takes the `progress` and `marks` of `in_pieces`
    schedule: Schedule
    members: int
    variables: Variable  # their coordinate: "site" if they are the like sites of a ring
    precision: str = "float64"  # in which they are stored
    advice: str = ""  # on the step, should the run blow up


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
    with_closure: Callable[[Closure, Any], Callable[[Array], Array]]  # given the closure's step


class StudyModel(Protocol):
    @property
    def state_layout(self) -> Any:
        """Whatever the meaning of a checkpoint depends on, besides the job."""

    @property
    def shortest_refit_run(self) -> float: ...

    def full_run(self) -> Run: ...

    def fast_run(self, x_star: Array) -> Run: ...

    def reduced_run(self, closure: Closure, members: int, duration: float, seed: int) -> Run: ...

    def formula_closure(self, name: str) -> Built:
        """One that follows from the fast run, such as the paper's."""

    def fitted_closure(self, seed: int) -> Closure: ...

    def forecasting(self) -> Forecasting: ...

"""A user's whole model, held once."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.angles import checked_periods
from lrclosure.closures.closure import Closure
from lrclosure.closures.equations import variable_names
from lrclosure.exceptions import InputError
from lrclosure.fitting.fit import checked_anchors, fit_closure
from lrclosure.fitting.slow_equations import examined_tendency, require_slow_tendency
from lrclosure.labels import Labels, require_same_order, slow_labels
from lrclosure.room import require_room
from lrclosure.running.full_run import FullModel, starts
from lrclosure.running.reduced_run import reduced_pieces, require_closure
from lrclosure.running.schedule import Piece, Schedule, in_pieces, joined
from lrclosure.steps import require_count, require_not_negative, require_positive
from lrclosure.systems.coupling import coupling_matrix, slow_coupling_matrix
from lrclosure.systems.fast_system import FastSystem, require_fast_system

if TYPE_CHECKING:
    import xarray


@dataclass(frozen=True, eq=False)
class System:
    """The model dx/dt = f(x) + coupling, whose fast variables z follow `fast`.

    The arguments are those of `fit_closure`. `x0` may also be a dict, whose keys name the
    variables. `forcing` says how x acts on dz/dtau, and serves only the paper's closure in a study:
    it is the matrix Lx of a term Lx x, or a function of (x, z). A fast system with an `rhs` needs
    none.

    A `seed` also seeds the global generators of NumPy and numba, for routines with noise. One that
    has a generator of its own gives the same statistics each time, but not the same values.
    """

    f: Callable[[Array], Any]
    fast: FastSystem
    coupling: Any
    x0: Any
    _: KW_ONLY
    dt: float
    epsilon: float = 1.0
    forcing: Any = None
    translation_invariant: bool = False
    periods: Any = None
    states: Any = None

    def __post_init__(self) -> None:
        if isinstance(self.x0, Mapping):
            import pandas

            vars(self).update(x0=pandas.Series(self.x0))
        require_slow_tendency(self.f)
        require_fast_system(self.fast)
        require_positive("dt", self.dt)
        require_positive("epsilon", self.epsilon)
        slow, fast = len(self.start), len(self.fast.z0)
        checked_periods(self.periods, slow)
        if not callable(self.coupling):
            slow_coupling_matrix(self.coupling, slow, fast)
        if not (self.forcing is None or callable(self.forcing)):
            columns = coupling_matrix("Lx", self.forcing, fast).shape[1]
            if columns != slow:
                raise InputError(
                    f"forcing has {columns} columns and there are {slow} slow variables; give one "
                    "column for each."
                )

    def run_full(
        self,
        duration: float,
        *,
        members: int = 1,
        spin_up: float = 0.0,
        interval: float | None = None,
        seed: int = 0,
    ) -> xarray.DataArray:
        """The slow variables of the coupled model, over (member, time, variable).

        Samples are `interval` apart, by default `dt`, and the first is one interval after the
        spin-up. With an `rhs`, the method is RK4. With an `advance`, x and z take turns, which is
        of second order. The run is compiled if numba has compiled all the routines. Without noise,
        the first member starts at x0 and z0, and the others very near them.
        """
        schedule = self._schedule(duration, members, spin_up, interval)
        return self._labelled(full_pieces(self, schedule, members, seed), members, schedule)

    def fit_closure(self, **options: Any) -> Closure:
        """`fit_closure` for this model. The `options` are its further ones, such as `seed`."""
        own = {
            "dt": self.dt,
            "epsilon": self.epsilon,
            "translation_invariant": self.translation_invariant,
            "periods": self.periods,
            "states": self.states,
        }
        return fit_closure(self.f, self.fast, self.coupling, self.x0, **own | options)

    def run_reduced(
        self,
        closure: Closure,
        duration: float,
        *,
        members: int = 1,
        spin_up: float = 0.0,
        interval: float | None = None,
        seed: int = 0,
    ) -> xarray.DataArray:
        """As `run_full`, with `closure` in place of the fast variables."""
        schedule = self._schedule(duration, members, spin_up, interval)
        pieces = closed_pieces(self, closure, schedule, members, seed)
        return self._labelled(pieces, members, schedule)

    @property
    def names(self) -> list[str]:
        """Of the slow variables."""
        return variable_names(self._labels, len(self.start))

    @cached_property
    def start(self) -> Array:
        """x0 as a plain vector."""
        return checked_anchors(self.x0, self.states)[0]

    @property
    def _labels(self) -> Labels:
        return slow_labels(self.x0, 0)

    @cached_property
    def _full(self) -> FullModel:
        examined_tendency(self.f, self.start)
        return FullModel(self.f, self.fast, self.coupling, self.start, self.dt, self.epsilon)

    def _schedule(
        self, duration: float, members: int, spin_up: float, interval: float | None
    ) -> Schedule:
        require_count("members", members)
        require_not_negative("spin_up", spin_up)
        schedule = Schedule(self.dt, self.dt if interval is None else interval, duration, spin_up)
        values = members * schedule.samples * len(self.start)
        require_room(8 * values, "The run", "Give a longer interval, or run it as a study.")
        return schedule

    def _labelled(self, pieces: Iterator[Piece], members: int, times: Schedule) -> xarray.DataArray:
        import xarray

        coordinates = {name: ("variable", one.values) for name, one in self._labels.items()}
        coordinates.pop("slow_name", None)  # the names of a pandas index, which follow
        coordinates |= {
            "member": ("member", np.arange(members)),
            "time": ("time", times.interval * np.arange(1, times.samples + 1)),
            "variable": ("variable", self.names),
        }
        values = joined(pieces, (members, times.samples, len(self.start)))
        return xarray.DataArray(values, coordinates, ("member", "time", "variable"), "x")


def full_model(system: System) -> FullModel:
    return system._full


def full_pieces(
    system: System, schedule: Schedule, members: int, seed: int, **resuming: Any
) -> Iterator[Piece]:
    """The model chooses its own steps. `resuming` has the further arguments of `in_pieces`."""
    model = full_model(system)
    length = model.piece_length(members, schedule.interval / model.tick, model.is_compiled)
    advance = partial(model.advance, interval=schedule.interval, seed=seed)
    return in_pieces(advance, model.start(members, seed), schedule, length, **resuming)


def closed_pieces(
    system: System, closure: Closure, schedule: Schedule, members: int, seed: int, **resuming: Any
) -> Iterator[Piece]:
    """The same for the reduced model."""
    require_closure(closure, system.start)
    require_same_order(system.x0, closure.labels)
    x = starts(system.start, members, seed, noisy=False)
    return reduced_pieces(system.f, closure, x, schedule, seed, **resuming)

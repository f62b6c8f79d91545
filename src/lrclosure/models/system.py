"""A user's whole model, held once."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.checking.trial import FullRuns, ReducedRuns, trial
from lrclosure.checking.verdict import Verdict, verdict_of
from lrclosure.closures.angles import checked_periods, wrapped
from lrclosure.closures.closure import Closure, without_fit
from lrclosure.closures.equations import variable_names
from lrclosure.exceptions import InputError, TrustWarning, warn
from lrclosure.fitting.cases import checked_anchors
from lrclosure.fitting.fit import fit_closure
from lrclosure.fitting.slow_equations import examined_tendency
from lrclosure.labels import Labels, require_same_order, slow_labels
from lrclosure.room import require_room
from lrclosure.running import experiment
from lrclosure.running.full_run import FullModel, State, starts
from lrclosure.running.function_closures import with_closure
from lrclosure.running.reduced_run import reduced_pieces, require_slow_tendency
from lrclosure.running.runners import Compiled, runner_for, sampled_run
from lrclosure.running.schedule import Piece, Schedule, in_pieces, joined
from lrclosure.running.short_runs import short_runs
from lrclosure.steps import require_count, require_not_negative, require_positive, steps_to_cover
from lrclosure.systems.coupling import coupling_matrix, slow_coupling_matrix
from lrclosure.systems.drive import Drive, drive_for
from lrclosure.systems.fast_system import FastSystem, require_fast_system
from lrclosure.systems.seeding import Generators

if TYPE_CHECKING:
    import xarray

_CHECK_MEMBERS, _CHECK_DECAYS = 4, 1000  # of the full runs of a check; their decay times in all
_CHECK_EFFORT = 2**20  # member steps of a reduced model, which decide how many ensembles it gets
_EXPERIMENT_SPIN_UP = 2000  # steps, if none is given


@dataclass(frozen=True, eq=False)
class System:
    """The model dx/dt = f(x) + coupling, whose fast variables z follow `fast`.

    The `seed` of each method also seeds the global generators of NumPy and numba, for routines with
    noise. A routine with a generator of its own gives the same statistics each time, but not the
    same values.

    Parameters
    ----------
    f : callable
        The slow tendency without the coupling term.
    fast : FastSystem
    coupling : array or callable
        The matrix Ly of a term Ly z, or a function of (x, z).
    x0 : array or dict
        The first slow state. The keys of a dict name the variables.
    dt : float
        The step of the reduced model, and the longest step that x takes in the full model.
    epsilon : float
        The slow time that passes in one unit of fast time.
    forcing : array or callable, optional
        How x acts on dz/dtau: the matrix Lx of a term Lx x, or a function of (x, z). It serves
        only the paper's closure in a study, and a fast system with an `rhs` needs none.
    translation_invariant, periods, states
        As for `fit_closure`.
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
        drive: Any = None,
    ) -> xarray.DataArray:
        """Run the coupled model. The run is compiled if numba has compiled all the routines.

        With an `rhs`, the method is RK4. With an `advance`, x and z take turns, which is of second
        order. Without noise, the first member starts at x0 and z0, and the others very near them.

        Parameters
        ----------
        duration : float
            The length of the run after its spin-up.
        members : int
        spin_up : float
            The time that is run first, and discarded.
        interval : float, optional
            The time between samples, by default `dt`. The first is one interval after the spin-up.
        seed : int
        drive : callable, optional
            A further term of dx/dt, as ``drive(t)`` or ``drive(t, x)``. It gives one number for
            all the variables, or one for each. It is off during the spin-up, and t counts from
            the end of the spin-up.

        Returns
        -------
        xarray.DataArray
            The slow variables, over (member, time, variable).
        """
        schedule = self._schedule(duration, members, spin_up, interval)
        pieces = full_pieces(self, schedule, members, seed, drive_for(drive, self.start, duration))
        return self._labelled(pieces, members, schedule)

    def fit_closure(self, **options: Any) -> Closure:
        """`fit_closure` for this model.

        Parameters
        ----------
        **options
            The further arguments of `fit_closure`, such as `also`, `drives` and `seed`.

        Returns
        -------
        Closure
        """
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
        closure: Closure | Callable[[Array], Any],
        duration: float,
        *,
        members: int = 1,
        spin_up: float = 0.0,
        interval: float | None = None,
        seed: int = 0,
        drive: Any = None,
    ) -> xarray.DataArray:
        """Run the slow equations with `closure` in place of the fast variables.

        Parameters
        ----------
        closure : Closure or callable
            A function of x has noise if it has an attribute `noise`, which is a `Noise`.
        duration, members, spin_up, interval, seed, drive
            As for `run_full`.

        Returns
        -------
        xarray.DataArray
            The slow variables, over (member, time, variable).
        """
        schedule = self._schedule(duration, members, spin_up, interval)
        drive = drive_for(drive, self.start, duration)
        pieces = closed_pieces(self, closure, schedule, members, seed, drive)
        return self._labelled(pieces, members, schedule)

    def check(
        self, closure: Closure | Callable[[Array], Any], budget: float | None = None, seed: int = 0
    ) -> Verdict:
        """Try a closure against short runs of the full model. A failure raises a `TrustWarning`.

        Both models start from x0. The check compares the distribution, autocorrelation, mean and
        deviation of each variable, and the mean and deviation of their leading collective mode.

        Parameters
        ----------
        closure : Closure or callable
        budget : float, optional
            The fast time to spend. By default the runs hold a thousand decay times in all.
        seed : int

        Returns
        -------
        Verdict
        """
        reduced = reduced_runs(self, closure)
        runs, fast_time = runs_for_checks(self, budget, seed)
        verdict = verdict_of(trial(reduced, runs), self.names, fast_time)
        for doubt in verdict.warnings:
            warn(doubt, TrustWarning)
        return verdict

    def run_experiment(
        self,
        drive: Any,
        duration: float,
        *,
        members: int = 256,
        spin_up: float | None = None,
        closure: Closure | Callable[[Array], Any] | None = None,
        interval: float | None = None,
        seed: int = 0,
    ) -> xarray.Dataset:
        """How a drive changes the mean and the variance of each slow variable over time.

        Each member is run with and without the drive, from the same state and with the same noise.
        The members start along sixteen runs of the model, which are spun up first.

        Parameters
        ----------
        drive : callable
            As for `run_full`.
        duration : float
        members : int
        spin_up : float, optional
            It must be long enough to reach the attractor. The default is 2,000 steps of `dt`.
        closure : Closure or callable, optional
            With a closure, the reduced model is run in place of the full model.
        interval : float, optional
            The time between samples, by default `dt`.
        seed : int

        Returns
        -------
        xarray.Dataset
            Over (time, variable): `mean` and `variance`, each the driven ensemble's less the
            undriven ensemble's, and their standard errors `mean_error` and `variance_error`.
        """
        import xarray

        spin_up = _EXPERIMENT_SPIN_UP * self.dt if spin_up is None else spin_up
        schedule = self._schedule(duration, 1, spin_up, interval)
        experiment.require_room_for(schedule, len(self.start))
        ensemble = ensemble_of(self, closure, Drive(drive, self.start, duration), seed)
        change, variables = experiment.change_under_drive(ensemble, schedule, members, seed), {}
        for name, by_chain in ("mean", change.mean), ("variance", change.variance):
            estimate, error = experiment.estimate_and_error(by_chain)
            variables[name] = ("time", "variable"), estimate
            variables[f"{name}_error"] = ("time", "variable"), error
        return xarray.Dataset(variables, self._coordinates(schedule))

    @property
    def names(self) -> list[str]:
        """The names of the slow variables."""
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

    def _coordinates(self, times: Schedule) -> dict[str, Any]:
        coordinates = {name: ("variable", one.values) for name, one in self._labels.items()}
        coordinates.pop("slow_name", None)  # the names of a pandas index, which follow
        return coordinates | {
            "time": ("time", times.interval * np.arange(1, times.samples + 1)),
            "variable": ("variable", self.names),
        }

    def _labelled(self, pieces: Iterator[Piece], members: int, times: Schedule) -> xarray.DataArray:
        import xarray

        coordinates = {"member": ("member", np.arange(members))} | self._coordinates(times)
        values = joined(pieces, (members, times.samples, len(self.start)))
        return xarray.DataArray(values, coordinates, ("member", "time", "variable"), "x")


def full_model(system: System) -> FullModel:
    return system._full


def full_pieces(
    system: System,
    schedule: Schedule,
    members: int,
    seed: int,
    drive: Drive | None = None,
    start: State | None = None,
    **resuming: Any,
) -> Iterator[Piece]:
    """The model chooses its own steps. `resuming` has the further arguments of `in_pieces`."""
    model = full_model(system)
    length = model.piece_length(members, schedule.interval / model.tick, model.is_compiled)
    advance = partial(
        model.advance,
        interval=schedule.interval,
        seed=seed,
        drive=drive,
        undriven=schedule.discarded,
    )
    return in_pieces(advance, start or model.start(members, seed), schedule, length, **resuming)


def closed_pieces(
    system: System,
    closure: Any,
    schedule: Schedule,
    members: int,
    seed: int,
    drive: Drive | None = None,
    **resuming: Any,
) -> Iterator[Piece]:
    """The same for the reduced model."""
    f, closure = _closed(system, closure)
    x = starts(system.start, members, seed, noisy=False)
    return reduced_pieces(f, closure, x, schedule, seed, drive, **resuming)


def _closed(system: System, closure: Any) -> tuple[Any, Closure]:
    f, closure = with_closure(system.f, closure, system.start)
    require_same_order(system.x0, closure.labels)
    return f, closure


def runs_for_checks(
    system: System,
    budget: float | None,
    seed: int,
    members: int = _CHECK_MEMBERS,
    decays: float = _CHECK_DECAYS,
) -> tuple[FullRuns, float]:
    """Also gives the fast time that they took."""
    if budget is not None:
        require_positive("budget", budget)
    before = system._full.routines.stepper.steps if "_full" in vars(system) else 0
    model, periods = system._full, checked_periods(system.periods, len(system.start))

    def spent() -> float:
        return (model.routines.stepper.steps - before) * system.fast.dt

    runs = short_runs(
        model,
        periods,
        system.translation_invariant,
        members=members,
        decays=decays,
        budget=budget and budget - spent(),
        seed=seed,
    )
    return runs, spent()


def reduced_runs(system: System, closure: Any) -> ReducedRuns:
    f, closure = _closed(system, closure)
    periods = checked_periods(system.periods, closure.size)

    def run(x: Array, interval: float, samples: int, seed: int) -> Array:
        runner, stride = runner_for(f, closure, x, 1), steps_to_cover(interval, system.dt)
        with np.errstate(all="ignore"):
            return wrapped(
                sampled_run(runner, closure, x, interval / stride, stride, samples, seed), periods
            )

    is_compiled = isinstance(runner_for(f, closure, system.start[None], 1), Compiled)
    effort = _CHECK_EFFORT if is_compiled else _CHECK_EFFORT // 4
    return ReducedRuns(run, system.dt, effort, system.translation_invariant)


def ensemble_of(system: System, closure: Any, drive: Drive, seed: int) -> experiment.Ensemble:
    """The full model if `closure` is None, and otherwise the reduced model."""
    size = len(system.start)
    if closure is not None:
        f, closure = _closed(system, closure)

        def reduced(x: Array, times: Schedule, seed: int, is_driven: bool, may_warn: bool) -> Any:
            own = closure if may_warn else without_fit(closure)
            pieces = reduced_pieces(f, own, x, times, seed, drive if is_driven else None)
            values = joined(pieces, (len(x), times.samples, size))
            return values, values[:, -1].copy()

        return experiment.Ensemble(partial(starts, system.start, seed=seed, noisy=False), reduced)

    model = full_model(system)
    one_step = partial(model.routines.stepper.run_in_python, model.z0[None], model.x0[None], 1)
    generators = Generators.drawn_from(one_step)

    def full(states: Array, times: Schedule, seed: int, is_driven: bool, may_warn: bool) -> Any:
        start, marks = State(states[:, :size], states[:, size:], model.tick / 2), dict[int, Any]()
        with generators.seeded(seed):
            pieces = full_pieces(
                system, times, len(states), seed, drive if is_driven else None, start, marks=marks
            )
            values = joined(pieces, (len(states), times.samples, size))
        return values, np.hstack(marks[0][1][:2])

    return experiment.Ensemble(lambda members: np.hstack(model.start(members, seed)[:2]), full)

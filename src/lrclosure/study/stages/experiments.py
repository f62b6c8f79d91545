"""Fit a closure for an experiment's drive, and run the experiment with one model."""

from typing import Any

import numpy as np

from lrclosure import netcdf
from lrclosure.checking.climate import decay_lags
from lrclosure.checking.doubts import collecting_doubts
from lrclosure.closures.closure import Closure, load_closure
from lrclosure.exceptions import BlowUpError
from lrclosure.netcdf import Variable
from lrclosure.running.experiment import change_under_drive, estimate_and_error, require_room_for
from lrclosure.running.schedule import Schedule
from lrclosure.study.artifacts.closures import stored_closure, write_closure
from lrclosure.study.artifacts.diagnostics import UNSTABLE
from lrclosure.study.artifacts.models import load_model
from lrclosure.study.drives import drive_of, drive_values, steady_drives, times_of
from lrclosure.study.observables import observing
from lrclosure.study.refitting import doubts_in
from lrclosure.study.seam import Built, Stage
from lrclosure.study.task import Task, blaming
from lrclosure.systems.drive import Drive

_PILOT_MEMBERS, _PILOT_SAMPLES = 4, 4096  # of the reduced run that shows the decay time


def build_driven(task: Task, experiment: dict[str, Any]) -> None:
    """`probed` fitted again, for the undriven model and for the experiment's drive."""
    model, closure = load_model(task), load_closure(task.inputs["closure"])
    stage = model.stage()
    drive = drive_of(experiment, stage)
    mean, decay_time = _mean_and_decay_time(stage, closure, drive, task.seed)
    if drives := steady_drives(*drive_values(drive, mean, stage.dt), decay_time):
        closure = model.fitted_closure(task.seed, drives)
    assert closure.fit
    write_closure(task, Built(closure, closure.fit.fast_time, doubts=closure.fit.warnings))


def _mean_and_decay_time(stage: Stage, closure: Closure, drive: Drive, seed: int) -> Any:
    ensemble = stage.ensemble(closure, drive, seed)
    times = Schedule(stage.dt, stage.interval, _PILOT_SAMPLES * stage.interval, stage.spin_up)
    try:
        x, _ = ensemble.run(ensemble.start(_PILOT_MEMBERS), times, seed, False, False)
    except BlowUpError:  # the new fit may do better
        return stage.x0, stage.dt
    return x.mean(axis=(0, 1)), stage.interval * decay_lags(x, np.ptp(x, axis=(0, 1)), stage.ring)


def run_experiment(
    task: Task, experiment: dict[str, Any], members: int, observables: dict[str, str]
) -> None:
    model, name = load_model(task), task.wildcards["model"]
    stage, closure, doubts = model.stage(), None, list[str]()
    if name != "full":
        closure = stored_closure(task.inputs["closure"])
        with netcdf.open_artifact(task.inputs["closure"]) as file:
            doubts = doubts_in(task.wildcards["regime"], file.warnings.splitlines())
    drive = drive_of(experiment, stage)
    times = times_of(experiment, stage)
    observed = observing(observables)
    require_room_for(times, len(stage.names))
    ensemble = stage.ensemble(closure, drive, task.seed)
    with blaming(name, "full.dt"), collecting_doubts() as of_the_runs:
        try:
            change = change_under_drive(
                ensemble, times, members, task.seed, lambda x: np.dstack([x, observed(x)])
            )
        except BlowUpError as error:
            if closure is None:
                raise
            task.write(
                UNSTABLE, {}, warnings="\n".join([str(error), *doubts]), **task.regime_attributes()
            )
            return
    doubts += of_the_runs
    if closure is None:
        task.spend(model.fast_steps(), "the full model in an experiment")

    variables = {
        "time": Variable(
            "time", times.interval * np.arange(1, times.samples + 1), "time of the drive"
        ),
        "variable": Variable(
            "variable", [*stage.names, *observables], "slow variable or observable"
        ),
        "deviation": Variable("variable", change.deviation, "standard deviation without the drive"),
    }
    for key, by_chain in ("mean", change.mean), ("variance", change.variance):
        estimate, standard_error = estimate_and_error(by_chain)
        variables |= {
            key: Variable("time variable", estimate, f"driven {key} less undriven {key}"),
            f"{key}_error": Variable("time variable", standard_error, "its standard error"),
            f"chain_{key}": Variable(
                "chain time variable", by_chain, "the same from one chain of members"
            ),
        }
    values, _ = drive_values(drive, stage.x0, times.interval)
    sites_are_alike = stage.ring and not drive.takes_x and (values == values[:, :1]).all()
    own = {"members": members, "pooled_sites": len(stage.names) * int(sites_are_alike)}
    task.write(
        "response to a drive",
        variables,
        warnings="\n".join(doubts),
        **own,
        **task.regime_attributes(),
    )

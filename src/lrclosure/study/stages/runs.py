"""Run a model and write its samples to disk as they come."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from lrclosure import netcdf
from lrclosure.arrays import Array
from lrclosure.closures.closure import load_closure
from lrclosure.models.ensemble import Schedule, frozen_states, pieces, random_states
from lrclosure.models.lorenz96 import FastLimiting, Model, Reduced
from lrclosure.netcdf import Variable
from lrclosure.study.progress import progress_logger
from lrclosure.study.stages.inputs import load_model, load_x_star
from lrclosure.study.task import Task, blaming

Fields = Mapping[str, tuple[str, Callable[[Array], Array]]]  # name: (long name, from the record)

_SLOW: Fields = {"x": ("rescaled slow variable", lambda record: record)}
_FULL_STEP = " It should be at most a tenth of model.epsilon."


def _schedule(settings: Mapping[str, Any]) -> Schedule:
    return Schedule(*(settings[key] for key in ("dt", "interval", "duration", "spin_up")))


def simulate_full(task: Task) -> None:
    model = load_model(task)
    with blaming("full", "full.dt", _FULL_STEP):
        _write_run(task, model, model.slow.sites, _SLOW, slice(model.slow.sites))


def simulate_training(task: Task) -> None:
    model = load_model(task)
    n, Ly = model.slow.sites, model.Ly
    fields: Fields = {
        "x": (_SLOW["x"][0], lambda state: state[..., :n]),
        "coupling": ("coupling term Ly y in dx/dt", lambda state: state[..., n:] @ Ly.T),
    }
    with blaming("full", "full.dt", _FULL_STEP):
        _write_run(task, model, n, fields)


def simulate_reduced(task: Task) -> None:
    model = Reduced(load_model(task).slow, load_closure(task.inputs["closure"]))
    with blaming(task.settings["name"], "reduced.dt"):
        _write_run(task, model, model.size, _SLOW)


def simulate_fast(task: Task) -> None:
    full, x_star = load_model(task), load_x_star(task)
    fields: Fields = {"z": ("rescaled fast variable", lambda record: record)}
    with blaming("fast-limiting", "fast.dt"):
        record = slice(full.slow.sites, None)
        _write_run(task, FastLimiting(full), full.fast.sites, fields, record, x_star)


def _write_run(
    task: Task,
    model: Model,
    sites: int,
    fields: Fields,
    record: slice = slice(None),
    x_star: float | None = None,
) -> None:
    schedule, members = _schedule(task.settings), task.settings["members"]
    variables = {
        "member": netcdf.index("member", members, "ensemble member"),
        "site": netcdf.index("site", sites, "site of the ring"),
    }
    if isinstance(model, FastLimiting) and x_star is not None:
        states, clock = frozen_states(model.full, x_star, members, task.seed), "fast"
        variables["x_star"] = Variable("", x_star, "frozen value of the slow variables")
    else:
        states, clock = random_states(members, model.size, task.seed), "slow"
    run = pieces(
        model,
        states,
        schedule,
        record=record,
        seed=task.seed,
        precision=task.settings.get("precision", "float64"),
        threads=task.threads,
        progress=progress_logger(),
    )
    attributes = task.attributes() | {
        "interval": schedule.interval,
        "time_simulated": members * (schedule.duration + schedule.spin_up),
    }
    with netcdf.create(task.output(), "run", variables, attributes) as file:
        file.set_fill_off()
        file.createDimension("time", schedule.samples)
        times = netcdf.declare(file, "time", "time", float, f"{clock} time since the spin-up")
        for name, (long_name, _) in fields.items():
            netcdf.declare(file, name, "member time site", np.float32, long_name, contiguous=True)
        file.set_auto_maskandscale(False)
        sums = np.zeros(members)
        for chosen, samples, values in run:
            if chosen.start == 0:
                times[samples] = schedule.interval * np.arange(samples.start + 1, samples.stop + 1)
            stored = [f(values).astype(np.float32, order="C") for _, f in fields.values()]
            for name, field in zip(fields, stored, strict=True):
                file[name][chosen, samples] = field
            sums[chosen] += [member.sum(dtype=float) for member in stored[0]]
        mean = netcdf.declare(file, "mean", "member", float, "mean over time and sites")
        mean[:] = sums / (schedule.samples * sites)

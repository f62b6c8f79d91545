"""Runs of the two-scale model, and of its fast half."""

from lrclosure.models.ensemble import Schedule, frozen_states, random_states
from lrclosure.models.lorenz96 import FastLimiting, TwoScale
from lrclosure.netcdf import Variable
from lrclosure.steps import rounded_up
from lrclosure.study.artifacts.models import load_model, load_x_star
from lrclosure.study.artifacts.runs import SLOW, Recorded, run_file, write_run
from lrclosure.study.schedules import schedule_of
from lrclosure.study.task import Task, blaming

_FULL_STEP = " It should be at most a tenth of model.epsilon."


def _run_full(
    task: Task,
    model: TwoScale,
    members: int,
    schedule: Schedule,
    fields: list[Recorded],
    record: slice,
) -> None:
    states, precision = random_states(members, model.size, task.seed), task.settings.full.precision
    with blaming("full", "full.dt", _FULL_STEP), run_file(task) as file:
        write_run(
            file,
            model,
            states,
            schedule,
            fields,
            record=record,
            precision=precision,
            threads=task.threads,
        )


def simulate_full(task: Task) -> None:
    """The rule `simulate_boosted` calls this too, with a larger epsilon and step."""
    model, slow = load_model(task), task.settings.slow
    schedule = schedule_of(slow, task.settings.full.dt)
    _run_full(task, model, slow.members, schedule, [SLOW], record=slice(model.slow.sites))


def simulate_training(task: Task) -> None:
    """A run with its coupling term, sampled about as often as a reduced model steps."""
    model, settings = load_model(task), task.settings
    interval = rounded_up(settings.reduced.dt, settings.full.dt)
    duration = rounded_up(settings.wilks.duration, interval)
    schedule = Schedule(settings.full.dt, interval, duration, settings.slow.spin_up)
    n, Ly = model.slow.sites, model.Ly
    fields = [
        SLOW._replace(from_record=lambda state: state[..., :n]),
        Recorded("coupling", "coupling term Ly y in dx/dt", lambda state: state[..., n:] @ Ly.T),
    ]
    _run_full(task, model, settings.wilks.members, schedule, fields, record=slice(None))


def simulate_fast(task: Task) -> None:
    full, x_star, fast = load_model(task), load_x_star(task), task.settings.fast
    model, schedule = FastLimiting(full), schedule_of(fast, fast.dt)
    states = frozen_states(full, x_star, fast.members, task.seed)
    fields, record = [Recorded("z", "fast variable")], slice(full.slow.sites, None)
    frozen = Variable("", x_star, "frozen value of the slow variables")
    with blaming("fast-limiting", "fast.dt"), run_file(task, x_star=frozen) as file:
        write_run(file, model, states, schedule, fields, record=record, threads=task.threads)

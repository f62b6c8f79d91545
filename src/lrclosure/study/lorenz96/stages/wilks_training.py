"""A full run with its coupling term, sampled about as often as a reduced model steps."""

from lrclosure.running.schedule import Schedule
from lrclosure.steps import rounded_up
from lrclosure.study.artifacts.runs import SLOW, Recorded, run_file, write_run
from lrclosure.study.lorenz96.inputs import load_two_scale
from lrclosure.study.lorenz96.model import Lorenz96Model
from lrclosure.study.lorenz96.runs import two_scale_run
from lrclosure.study.task import Task, blaming


def simulate_training(task: Task) -> None:
    model, settings = load_two_scale(task), task.settings
    interval = rounded_up(settings.reduced.dt, settings.full.dt)
    duration = rounded_up(settings.wilks.duration, interval)
    schedule = Schedule(settings.full.dt, interval, duration, settings.slow.spin_up)
    n, Ly = model.slow.sites, model.Ly
    fields = [
        SLOW._replace(from_record=lambda state: state[..., :n]),
        Recorded("coupling", "coupling term Ly y in dx/dt", lambda state: state[..., n:] @ Ly.T),
    ]
    run = two_scale_run(task, settings.wilks.members, schedule, whole_state=True)
    layout = Lorenz96Model(task).state_layout
    with blaming("full", "full.dt", run.advice), run_file(task, layout) as file:
        write_run(file, run, fields)

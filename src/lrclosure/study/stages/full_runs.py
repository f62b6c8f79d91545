"""Runs of the coupled model, and of its fast half."""

from lrclosure.netcdf import Variable
from lrclosure.study.artifacts.models import load_model
from lrclosure.study.artifacts.runs import FAST, SLOW, run_file, write_run
from lrclosure.study.artifacts.x_star import load_x_star
from lrclosure.study.task import Task, blaming


def simulate_full(task: Task) -> None:
    """The rule `simulate_boosted` calls this too, with a larger epsilon and step."""
    model = load_model(task)
    run = model.full_run()
    task.spend(run.fast_steps, "the long full run")
    with blaming("full", "full.dt", run.advice), run_file(task, model.state_layout) as file:
        write_run(file, run, [SLOW])


def simulate_fast(task: Task) -> None:
    model, x_star = load_model(task), load_x_star(task)
    frozen = Variable("slow" * x_star.ndim, x_star, "frozen value of the slow variables")
    run = model.fast_run(x_star)
    task.spend(run.fast_steps, "the fast run at x*")
    with (
        blaming("fast-limiting", "fast.dt"),
        run_file(task, model.state_layout, x_star=frozen) as file,
    ):
        write_run(file, run, [FAST])

"""Find x* without the full model: iterate to a state that is the mean of its own reduced model."""

import warnings

import numpy as np

from lrclosure import netcdf
from lrclosure.arrays import Array
from lrclosure.exceptions import InputError, TrustWarning, UnavailableError
from lrclosure.netcdf import Variable
from lrclosure.response.estimate import estimate
from lrclosure.running.schedule import joined
from lrclosure.series.series import from_array
from lrclosure.study.progress import log
from lrclosure.study.seam import Run
from lrclosure.study.system.formulas import formula
from lrclosure.study.system.model import SystemModel
from lrclosure.study.task import Task

_WINDOWS = 50  # in each member of a fast run
_SHARE = 0.25  # of slow.duration, in a reduced run


def iterate_x_star(task: Task) -> None:
    model, settings = SystemModel(task), task.settings.self_consistent
    system = model.as_system()
    trials = [system.start]
    for iteration in range(1, settings.iterations + 1):
        x = _reduced_states(task, model, trials[-1])
        axes = (0, 1, 2) if system.translation_invariant else (0, 1)
        trials.append(np.broadcast_to(x.mean(axis=axes), system.start.shape))
        unit = x.std(axis=axes) + 1e-3 * np.ptp(trials, axis=0) + 1e-300
        change = float(np.max(np.abs(trials[-1] - trials[-2]) / unit))
        log.info("iteration %d: x* moved by %.3g deviations", iteration, change)
        if change < settings.tolerance:
            break
    else:
        warnings.warn(
            f"x* still moved by {change:.2g} deviations in the last iteration, whose value is "
            "used. Raise self_consistent.iterations or fast.duration.",
            TrustWarning,
            stacklevel=1,
        )
    variables = {
        "iteration": netcdf.index("iteration", len(trials), "iteration"),
        "variable": Variable("variable", system.names, "slow variable"),
        "trial": Variable("iteration variable", trials, "x* after each iteration"),
        "x_star": Variable(
            "variable", trials[-1], "slow state that is the mean of its reduced model"
        ),
    }
    task.write("slow state", variables, converged=int(change < settings.tolerance))


def _reduced_states(task: Task, model: SystemModel, x_star: Array) -> Array:
    """Every iteration has the same random numbers, so that sampling does not keep x* moving."""
    slow, fast = task.settings.slow, model.fast_run(x_star, _WINDOWS)
    task.spend(fast.fast_steps, "the search for x*")
    z = from_array(_values(fast), fast.schedule.interval)
    try:
        # The fast run is short on purpose, so its warnings are not shown.
        with warnings.catch_warnings(action="ignore", category=TrustWarning):
            response = estimate(z, task.settings.fast.window, ring=False).response
            closure = formula(model.as_system(), "stochastic", z, response, x_star, task)(z)
        return _values(model.reduced_run(closure, slow.members, _SHARE * slow.duration, task.seed))
    except InputError as error:
        raise UnavailableError(f"The search for x* failed. {error}") from None


def _values(run: Run) -> Array:
    return joined(run.pieces(), (run.members, run.schedule.samples, len(run.variables.values)))

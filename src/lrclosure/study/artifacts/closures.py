"""Write a closure with its refits: the same closure from other data.

Their spread shows the sampling error of the fit. Each refit is a group of the closure's file, and
then of the files of its run and of its diagnostics.
"""

import pickle
from typing import Any

import numpy as np

from lrclosure import netcdf
from lrclosure.closures.closure import closure_from, closure_variables
from lrclosure.exceptions import InputError
from lrclosure.study.seam import Built
from lrclosure.study.task import Task
from lrclosure.study.users_functions import load_function

KINDS = "closure", "closure that is a function"


def write_closure(task: Task, built: Built) -> None:
    closure, fast_time, refits, share, doubts = built
    own = {"fast_time": float(fast_time), "refit_share": share, "warnings": "\n".join(doubts)}
    variables, attributes = closure_variables(closure), own | task.attributes()
    with netcdf.create(task.output(), "closure", variables, attributes) as file:
        for number, refit in enumerate(refits):
            netcdf.fill(file.createGroup(f"refit_{number}"), closure_variables(refit), {})


def write_function(
    task: Task, function: Any, source: str, fast_time: float, doubts: list[str]
) -> None:
    """A function has no coefficients to store. It is pickled, so that it is trained only once."""
    import cloudpickle

    try:
        pickled = np.frombuffer(cloudpickle.dumps(function), np.uint8)
    except Exception as error:
        raise InputError(
            f"What {source} returns cannot be handed to other jobs: {error}. Return a function "
            "that is defined at the top level of its file, or one that holds only arrays."
        ) from None
    variables = {
        "pickle": netcdf.Variable("byte", pickled, "the function, for this study's own jobs")
    }
    task.write(
        KINDS[1], variables, reference=source, fast_time=fast_time, warnings="\n".join(doubts)
    )


def stored_closure(path: str) -> Any:
    """A `Closure`, or the user's function."""
    stored = netcdf.read(path, *KINDS)
    if stored["kind"] == "closure":
        return closure_from(stored)
    load_function(stored["reference"])  # the pickle refers to its file
    return pickle.loads(stored["pickle"].tobytes())

"""Import a user's model file, and build its `System` for one regime."""

import inspect
from collections.abc import Callable
from contextlib import chdir
from pathlib import Path
from typing import Any, NamedTuple

from lrclosure.exceptions import InputError
from lrclosure.models.system import System
from lrclosure.study.system.regimes import Parameters
from lrclosure.study.users_functions import load_file
from lrclosure.systems.seeding import seeded


class Model(NamedTuple):
    build: Callable[..., Any]
    folder: Path  # the working folder as the model's file left it, which `build` may rely on


def load_model(file: str) -> Model:
    module, folder = load_file(file)
    if not callable(build := getattr(module, "build", None)):
        raise InputError("It has no function `build`. Define one that returns an lr.System.")
    return Model(build, folder)


def build_system(file: str, parameters: Parameters) -> System:
    """Random numbers that it draws from the global generators are the same in every job."""
    build, folder = load_model(file)
    _require_fitting(inspect.signature(build), parameters)
    with seeded(0), chdir(folder):
        system = build(**parameters)
    if not isinstance(system, System):
        returned = "None" if system is None else f"a {type(system).__name__}"
        raise InputError(f"build returned {returned}; it must return an lr.System.")
    return system


def _require_fitting(signature: inspect.Signature, parameters: Parameters) -> None:
    for key in parameters:
        try:
            signature.bind_partial(**{key: None})
        except TypeError:
            raise InputError(
                f"build{signature} has no parameter {key}, which `regimes` gives. Add it there, or "
                "remove it from the config."
            ) from None
    try:
        signature.bind(**parameters)
    except TypeError as error:
        raise InputError(
            f"build{signature} is {error}. Give it under `regimes`, or give it a default."
        ) from None

"""Import a user's model file, and build its `System` for one regime."""

import importlib
import inspect
import os
import sys
import types
from collections.abc import Callable
from contextlib import chdir, suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from lrclosure.exceptions import InputError
from lrclosure.models.system import System
from lrclosure.study.provenance.users_code import watch_for_code
from lrclosure.study.system.regimes import Parameters
from lrclosure.systems.seeding import seeded


class Model(NamedTuple):
    build: Callable[..., Any]
    folder: Path  # the working folder as the model's file left it, which `build` may rely on


@cache
def load_model(file: str) -> Model:
    """The file is run from its text: Python's cache can miss an edit within the same second."""
    path = Path(file).absolute()
    if path.stem in sys.stdlib_module_names:  # before the model's file can hide that module
        with suppress(ImportError):
            importlib.import_module(path.stem)
    sys.path.insert(0, str(path.parent))  # so that it can import its neighbours
    module = types.ModuleType(path.stem if path.stem not in sys.modules else "users_model")
    module.__file__, sys.modules[module.__name__] = str(path), module
    watch_for_code()
    _bypass_numbas_cache()
    with seeded(0), chdir("."):
        exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
        folder = Path.cwd()
    if not callable(build := getattr(module, "build", None)):
        raise InputError("It has no function `build`. Define one that returns an lr.System.")
    return Model(build, folder)


def _bypass_numbas_cache() -> None:
    os.environ["NUMBA_CACHE_LOCATOR_CLASSES"] = "lrclosure.study.system.uncached.Locator"
    if numba := sys.modules.get("numba"):
        numba.config.reload_config()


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

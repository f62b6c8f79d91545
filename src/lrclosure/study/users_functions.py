"""Load the Python files and the functions that a config names, as in "indices.py:global_mean"."""

import importlib
import os
import re
import sys
import types
from collections.abc import Callable
from contextlib import chdir, suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from lrclosure.exceptions import InputError
from lrclosure.study.provenance.users_code import watch_for_code


class Loaded(NamedTuple):
    module: types.ModuleType
    folder: Path  # the working folder as the file left it, which its functions may rely on


def is_function(reference: str) -> bool:
    return ".py:" in reference


def file_of(reference: str) -> str:
    return reference.rpartition(":")[0]


def checked_reference(reference: str) -> str:
    """For a config. The file is only read here, since it may be slow to run."""
    file, _, name = reference.rpartition(":")
    if not (file.endswith(".py") and name.isidentifier()):
        raise ValueError('give a file and a function in it, as in "mine.py:function"')
    if not Path(file).is_file():
        raise ValueError(f"there is no {Path(file).absolute()}; correct the path")
    if not re.search(rf"\b{name}\b|import \*", Path(file).read_text(errors="replace")):
        raise ValueError(f"{file} has no function {name}; correct the name")
    return reference


def load_file(file: str) -> Loaded:
    return _load(Path(file).absolute())


@cache
def _load(path: Path) -> Loaded:
    """The file is run from its text: Python's cache can miss an edit within the same second."""
    from lrclosure.systems.seeding import seeded

    if path.stem in sys.stdlib_module_names:  # before the user's file can hide that module
        with suppress(ImportError):
            importlib.import_module(path.stem)
    sys.path.insert(0, str(path.parent))  # so that it can import its neighbours
    module = types.ModuleType(path.stem if path.stem not in sys.modules else f"users_{path.stem}")
    module.__file__, sys.modules[module.__name__] = str(path), module
    watch_for_code()
    _bypass_numbas_cache()
    with seeded(0), chdir("."):
        exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
        return Loaded(module, Path.cwd())


def _bypass_numbas_cache() -> None:
    os.environ["NUMBA_CACHE_LOCATOR_CLASSES"] = "lrclosure.study.system.uncached.Locator"
    if numba := sys.modules.get("numba"):
        numba.config.reload_config()


def load_function(reference: str) -> Callable[..., Any]:
    file, _, name = reference.rpartition(":")
    if not callable(function := getattr(load_file(file).module, name, None)):
        raise InputError(f"{file} has no function {name}. Define it, or correct the config.")
    return function

"""Which files of code are a user's own, and which of them this process has run."""

import os
import sys
import sysconfig
from functools import cache
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).parents[2]
_STANDARD_LIBRARY = sysconfig.get_path("stdlib") + "/"
_OTHERS_FOLDERS = {"site-packages", "dist-packages", ".snakemake"}
_READ: set[str] = set()
_WRITTEN: set[str] = set()  # code that a model generates is a result, and no source


def is_users(file: str) -> bool:
    """Whether it is no file of Python, of an installed library, or of this package."""
    if file.startswith((f"{PACKAGE}/", _STANDARD_LIBRARY)):
        return False
    # The study itself may lie anywhere, and may hold an environment.
    folders = file.removeprefix(f"{_working_folder()}/").split("/")
    return not _OTHERS_FOLDERS.intersection(folders) and Path(file).is_file()


@cache
def _working_folder() -> Path:
    """That of the study, even while a model has changed to another."""
    return Path.cwd()


@cache
def watch_for_code() -> None:
    """From now on, note the code that is run without an entry in `sys.modules`."""

    def note(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "exec":
            file, files = getattr(arguments[0], "co_filename", ""), _READ
        elif event == "open":  # as in exec(open("helper.py").read())
            file, files = str(arguments[0]), _WRITTEN if arguments[2] & os.O_ACCMODE else _READ
        else:
            return
        if file.endswith(".py"):
            files.add(str(Path(file).absolute()))

    _working_folder()
    sys.addaudithook(note)


def module_files() -> set[str]:
    modules = (module for name, module in list(sys.modules.items()) if name != "__main__")
    files = (str(getattr(module, "__dict__", {}).get("__file__")) for module in modules)
    return {file for file in files if file.endswith(".py")}


def watched_files() -> set[str]:
    return _READ - _WRITTEN

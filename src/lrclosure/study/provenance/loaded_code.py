"""Check that a job has run the code that was planned for it, and find what else it has loaded."""

import os
import sys
import sysconfig
import time
from pathlib import Path

from lrclosure.exceptions import InputError
from lrclosure.study.provenance.code_digest import digest_of, file_called, name_of

_STARTED = time.time_ns() - 10**9  # this process, near enough
_INSTALLED = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")]
_PACKAGE = f"{file_called('lrclosure/__init__.py').parent}{os.sep}"


class LoadedCode:
    """`digests` and `change_times` are those of the planned files, when they were planned."""

    def __init__(self, script: Path, digests: dict[str, str], change_times: dict[str, int]) -> None:
        self._digests, self._change_times = digests, change_times
        self._seen: set[str] = set()
        self._unplanned: dict[str, str] = {}
        self._check(script, f"scripts/{script.name}")

    def checked(self) -> dict[str, str]:
        """The digests of the files that the plan does not have, such as a user's own modules.

        A module that has passed is in memory, so a later edit of its file does no harm.
        """
        for name, module in list(sys.modules.items()):
            file = str(getattr(module, "__dict__", {}).get("__file__"))
            if file not in self._seen and name != "__main__" and _is_editable(file):
                self._check(Path(file), name_of(Path(file)))
            self._seen.add(file)
        return dict(sorted(self._unplanned.items()))

    def _check(self, path: Path, name: str) -> None:
        changed = path.stat().st_ctime_ns
        if changed == self._change_times.get(name):
            return
        digest = digest_of(path)
        # An edit since the start may have been loaded and then undone.
        if changed > _STARTED or digest != self._digests.get(name, digest):
            raise InputError(f"{name} was edited during the run. Start the workflow again.")
        if name not in self._digests:
            self._unplanned[name] = digest


def _is_editable(file: str) -> bool:
    """Whether it is code of ours or of the user's, and not of Python or of an installed library."""
    if is_installed(file) and not file.startswith(_PACKAGE):
        return False  # without a look at the disk, since a job loads a thousand such files
    return file.endswith(".py") and Path(file).is_file()


def is_installed(file: str) -> bool:
    return file.startswith(tuple(_INSTALLED)) or "-packages/" in file
